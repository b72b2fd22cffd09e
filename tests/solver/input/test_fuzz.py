"""Any values in any fields give a plan or a clear refusal. Kinds and fields are found from the registry."""

import copy
import json
import random
import re
from fractions import Fraction

import numpy as np
import pytest
from pydantic import BaseModel

from fracspde_solver.errors import SpecError
from fracspde_solver.input.arrays.places import arrays_in, with_arrays
from fracspde_solver.input.kinds import KINDS
from fracspde_solver.input.limits import Limits
from fracspde_solver.input.readers import ComponentFields
from fracspde_solver.model.about import fields_of
from fracspde_solver.model.kinds import MODELS
from fracspde_solver.plan import Plan
from fracspde_solver.schemes import SCHEMES
from tests.harness.deployment import ROOT
from tests.solver.formula.test_fuzz import random_text

pytestmark = pytest.mark.filterwarnings("error")

LIMITS = Limits()
EXAMPLES = [json.loads(path.read_bytes()) for path in sorted((ROOT / "examples").glob("*.json"))]
NUMBERS = [
    0,
    1,
    2,
    3,
    7,
    16,
    64,
    0.1,
    0.5,
    0.75,
    1.0,
    "2pi",
    "3/4",
    "2^3",
    np.float32(0.2),
    np.array(4),
    Fraction(1, 2),
]
EXTREMES = [-1, -0.0, 5e-324, 1e-40, 1e-15, 1e15, 1e40, 1e308, 2**20, 2**31, 2**53, 10**400, np.nan, np.inf, "1e999999"]
FORMULAS = ["u - u^3", "-u*u_x", "sin(pi*x)", "1/x", "c*u", "y*t", "lambda^-1", "1/j^2", "exp(-j1)", "-lambda", "1/u"]
FORMULAS += ["u*v", "v_x", "laplace(v)", "u_xx", "-u_xxxx", "frac_laplace(u^2, 0.3)", "x*t", "t"]
FORMULAS += [
    "u(0.5)",
    "time_max(sup(u))",
    "first_time(mean(u) > 0)",
    "B*x",
    "0:0.1:T",
    "2, 4, 8, ..., 32",
    "...",
    "1:3",
]
ODDITIES = [
    None, True, False, "", " ", "\0", "\ud800", "é" * 300, b"1", 1j, {1}, {1: 1}, range(3), np.array([]), np.eye(2),
    np.array("a"), np.True_, np.longdouble(2), np.datetime64("2026"), Fraction(10**400), object(),
]  # fmt: skip
NAMES = ["c", "C", "nu", "ν", "e", "T", "a b", "", "mass", "x0", "u", "v", "alpha", "reaction"]
# Words that only a library's own message or a Python object would bring.
UNCLEAR = re.compile(r"Assertion|Traceback|pydantic|NoneType|<class|object at 0x|math domain|zip\(|invalid literal")


def field_paths(model):
    for name, field in model.model_fields.items():
        yield (name,)
        if isinstance(field.annotation, type) and issubclass(field.annotation, BaseModel):
            yield from ((name, *path) for path in field_paths(field.annotation))


def random_value(rng, words, depth=2):
    shape = rng.random() if depth else 1
    if shape < 0.2:
        return [random_value(rng, words, depth - 1) for _ in range(rng.randrange(4))]
    if shape < 0.3:
        return {rng.choice(NAMES): random_value(rng, words, depth - 1) for _ in range(rng.randrange(3))}
    if rng.random() < 0.1:
        return random_text(rng)
    return rng.choice(rng.choice([NUMBERS, NUMBERS, EXTREMES, FORMULAS, ODDITIES, words, [True, False, None]]))


def with_value(spec, path, value):
    spec = fields = copy.deepcopy(spec)
    for name in path[:-1]:
        if not isinstance(fields.get(name), dict):  # A lone u gains a second component.
            fields[name] = {"u": {}} if name == "components" else {}
        fields = fields[name]
    fields[path[-1]] = value
    return spec


def filled_or_none(spec):
    try:
        plan = Plan.read(spec, LIMITS)
    except SpecError as error:
        assert error.errors
        for fault in error.errors:
            assert fault["pointer"].startswith("#") and 10 < len(fault["detail"]) < 1000, fault
            assert not UNCLEAR.search(fault["detail"]), fault
        json.dumps(error.errors, ensure_ascii=False).encode()
        return None
    filled = plan.spec.model_dump()
    stored, _, _ = json.loads(json.dumps([filled, plan.estimate, plan.warnings], allow_nan=False))
    stored = with_arrays(stored, arrays_in(filled))
    assert Plan.read(stored, LIMITS).spec.model_dump() == filled
    return stored


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_any_values_are_read_or_refused(kind, seed=0, rounds=5):
    """What is accepted is changed further, so that unusual values meet one another."""
    rng, paths = random.Random(seed), list(field_paths(KINDS[kind]))
    paths += [("problem", "components", "v", *path) for path in field_paths(ComponentFields)]
    words = [*SCHEMES, *(word for model in MODELS for about in fields_of(model).values() for word in about.choices)]
    starts = [example | {"seed": 1} for example in EXAMPLES if example["kind"] == kind and "sweep" not in example]
    assert starts, f"examples/ has no {kind}"
    accepted = 0
    for _ in range(rounds):
        spec = rng.choice(starts)
        for path in rng.sample(paths * 3, 3 * len(paths)):
            changed = with_value(spec, path, random_value(rng, words))
            try:
                filled = filled_or_none(changed)
            except Exception as error:
                pytest.fail(f"{changed!a}, at {path}: {error!a}")
            if filled and filled["kind"] == kind:
                spec, accepted = changed | {"seed": filled["seed"]}, accepted + 1
    assert accepted > 3 * rounds
