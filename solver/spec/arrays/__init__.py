"""Arrays as initial data. A spec holds only an array's digest, so that it stays small.

Only `fitting` loads the numerics; the client uses the rest.
"""
