"""Formulas: text → tokens → tree → block program. Nothing here passes text to Python's own evaluator."""
