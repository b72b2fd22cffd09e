"""What the checkpoints of a chunk leave behind, by name. A server stores it before it has loaded the numerics."""

Pieces = dict[str, bytes]

# Where the chunk stands, and what its paths carry. Each leg replaces it.
STATE = "state"
# With a number: what is gathered at one output time. It is written once for each batch.
FRAME = "frame "
# With a number: the statistics of the job's first batch at some more output times. It is written once.
GLIMPSE = "glimpse "
