"""Random formulas that use every function."""

from fracspde_solver.formula.vocabulary import FUNCTIONS

TEMPLATES = [
    *(f"{name}({', '.join(['{}'] * (function.arguments or 3))})" for name, function in FUNCTIONS.items()),
    *["({} + {})", "({} - {})", "{} * {}", "{} / {}", "({} / {} / {} * {})", "(-{})", "({})^2", "({})^({})"] * 8,
    *["({} < {})", "({} >= {})", "({} == {})", "({} != {})", "({} < {} <= {})", "({} > {} or {} < {})"],
    *["({} > {} and {} < {})", "where({} < {}, {}, {})", "({})^-1.5", "{} * -{}"],
]
LEAVES = ("u", "u", "u", "x", "t", "2", "0.37", "pi", "e", "1.5e-1")


def random_formula(rng, depth, leaves=LEAVES):
    if depth == 0 or rng.random() < 0.15:
        return rng.choice(leaves)
    template = rng.choice(TEMPLATES)
    return template.format(*(random_formula(rng, depth - 1, leaves) for _ in range(template.count("{}"))))
