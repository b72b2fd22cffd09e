"""Job specs: bytes → document → checked models."""
