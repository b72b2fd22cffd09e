"""Formulas: text → tokens → tree → block program. Nothing here passes text to Python's own evaluator."""

# The most nesting that can be allowed: the parser takes about ten Python frames for each level.
DEEPEST = 64
