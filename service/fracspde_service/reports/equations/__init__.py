"""A job's own equation, typeset as MathML."""
