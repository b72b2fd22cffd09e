"""Formulas: text → tokens → tree → block program. Nothing here passes text to Python's own evaluator."""

# The most nesting that can be allowed: the parser takes about ten Python frames for each level.
DEEPEST = 64


class FormulaError(ValueError):
    """A formula that cannot be read. `position` counts characters of the text as typed, from 1."""

    def __init__(self, index: int, cause: str) -> None:
        self.position = index + 1
        super().__init__(f"At position {self.position}: {cause}")


class AmbiguousBracketError(FormulaError):
    """A bracket that may hold arguments or a factor. A * at `index` would make it a factor."""

    def __init__(self, start: int, index: int, cause: str) -> None:
        super().__init__(start, cause)
        self.index = index
