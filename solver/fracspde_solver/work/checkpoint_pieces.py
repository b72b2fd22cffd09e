"""The names of the pieces that a chunk's checkpoints store. A server uses them before it has loaded the numerics."""

Pieces = dict[str, bytes]

# Where the chunk stands, and the state of its paths. Each checkpoint replaces it.
STATE = "state"
# With a number: what is gathered at one output time. It is written once for each batch.
FRAME = "frame "
# With a number: the statistics of the job's first batch at some more output times. It is written once.
EARLY_MOMENTS = "glimpse "  # Stored checkpoints have this name.
