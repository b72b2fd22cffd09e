class SetupError(RuntimeError):
    """The service cannot start as it is set up. The message says what to do, and holds no secret."""
