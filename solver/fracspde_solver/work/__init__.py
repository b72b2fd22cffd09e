"""A job as work: what it costs, how it is cut into chunks, and how far it has come."""
