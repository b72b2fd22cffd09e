"""Arrays as initial data. A spec holds only an array's digest, so that it stays small.

Only `fitting` loads the numerics. `names`, `named` and `places`, which the client always needs, do not even load NumPy.
"""
