class ArrayError(ValueError):
    """What cannot be taken as an array of initial data."""
