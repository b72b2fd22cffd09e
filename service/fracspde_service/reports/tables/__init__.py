"""Tables, in a form that every export can render."""
