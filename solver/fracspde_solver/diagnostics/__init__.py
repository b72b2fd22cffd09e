"""The reasons not to trust a result: one file or folder for each, which finds it and words its warning."""
