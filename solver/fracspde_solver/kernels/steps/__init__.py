"""The loops of the schemes' steps."""
