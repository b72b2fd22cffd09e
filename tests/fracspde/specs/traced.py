"""The text that a Python function becomes in a spec."""

from fracspde.specs.given import formulas_as_text


def text(formula, place="reaction", **problem):
    if place == "observables":
        return formulas_as_text({"problem": problem, place: {"q": formula}})[place]["q"]
    if place in ("exact", "weak_observable"):
        return formulas_as_text({"problem": problem, place: formula})[place]
    return formulas_as_text({"problem": {place: formula, **problem}})["problem"][place]
