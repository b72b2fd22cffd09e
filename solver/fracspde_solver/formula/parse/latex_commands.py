"""The LaTeX commands that are not names. Any that is neither here nor a name is refused."""

FRACTION, OPENING_BAR, CLOSING_BAR = "fraction", "opening bar", "closing bar"

SPACES = (",", ";", ":", "!", " ", "quad", "qquad", "displaystyle", "textstyle")
# Each command's kind of token.
SYMBOLS = {
    **dict.fromkeys(("frac", "dfrac", "tfrac"), FRACTION),
    **dict.fromkeys(("cdot", "times", "ast"), "*"),
    **dict.fromkeys(("le", "leq", "leqslant"), "<="),
    **dict.fromkeys(("ge", "geq", "geqslant"), ">="),
    **dict.fromkeys(("ne", "neq"), "!="),
    **dict.fromkeys(("land", "wedge"), "&"),
    **dict.fromkeys(("lor", "vee"), "||"),
    "div": "/", "lt": "<", "gt": ">", "{": "{", "}": "}", "lbrace": "{", "rbrace": "}", "lbrack": "[", "rbrack": "]",
    "vert": "|", "lvert": OPENING_BAR, "rvert": CLOSING_BAR, "lfloor": "⌊", "rfloor": "⌋", "lceil": "⌈", "rceil": "⌉",
    "nabla": "∇",
}  # fmt: skip

_OPENING = {"(": "(", "[": "[", "{": "{", "⌊": "⌊", "⌈": "⌈", "|": OPENING_BAR, OPENING_BAR: OPENING_BAR}
_CLOSING = {")": ")", "]": "]", "}": "}", "⌋": "⌋", "⌉": "⌉", "|": CLOSING_BAR, CLOSING_BAR: CLOSING_BAR}
_SIZES = ("big", "Big", "bigg", "Bigg")
# For each command that sizes a bracket: the kinds that may follow it, and what they become.
SIZERS = {
    **dict.fromkeys(("left", *(size + "l" for size in _SIZES)), _OPENING),
    **dict.fromkeys(("right", *(size + "r" for size in _SIZES)), _CLOSING),
    **dict.fromkeys(_SIZES, _OPENING | _CLOSING | {"|": "|"}),
}
# These only choose the typeface of one name.
TYPEFACES = ("mathrm", "mathit", "operatorname", "text", "textrm")

ADVICE = {
    "partial": "write u_x, u_y or u_z for a derivative, and u_{xx} for a second one",
    **dict.fromkeys(("begin", "mathbb", "mathbf"), "for cases or an indicator, write where(x < 0.5, 1, 0)"),
    **dict.fromkeys(("bmod", "pmod"), "write mod(a, b)"),
    **dict.fromkeys(TYPEFACES, "it may hold one name and nothing else"),
    "over": r"write \frac{a}{b}",
    "|": "there are no norms; write abs(u) for an absolute value",
}
