"""Any bytes give an array or a clear refusal, and any array gives a job or a clear refusal."""

import random

import numpy as np
import pytest

from fracspde_solver.input.arrays.files import read_array
from fracspde_solver.input.arrays.names import ArrayError
from tests.harness.arrays import npy_bytes, npz_bytes
from tests.harness.specs import expectation, simulation, system
from tests.solver.input.test_fuzz import LIMITS, UNCLEAR, filled_or_none

pytestmark = pytest.mark.filterwarnings("error")

NUMBERS = [0, 0.25, 0.5, 1, -1, 2, 1e-300, 1e300, np.nan]
CELLS = [*map(str, NUMBERS), "0,5", "1e999", "", "x", "u", '"', "é", "\0", "-"]
TYPES = ["f8", "f8", ">f4", "f2", "i8", "u1", "?", "c16", "U3", "m8[s]"]


def random_values(rng, shape):
    values = np.resize(rng.choices(NUMBERS[: rng.choice([4, 6, 9])], k=7), shape)
    with np.errstate(all="ignore"):
        return values.astype(rng.choice(TYPES))


def random_table(rng):
    separator, newline = rng.choice([",", ";", "\t", " "]), rng.choice(["\n", "\r\n", "\r"])
    rows = [["x", "u"], *([str(place), str(rng.random())] for place in np.linspace(0, 1, rng.randrange(5)))]
    for _ in range(rng.randrange(3)):
        at = rng.randrange(3)
        rng.choice(rows)[at : at + 1] = rng.choices(CELLS, k=rng.choice([0, 1, 1]))
    return newline.join(map(separator.join, rows)).encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "latin-1"]))


def random_file(rng):
    shape = [rng.choice([0, 1, 2, 3, 3, 3]) for _ in range(rng.choice([0, 1, 1, 1, 2, 2, 3, 5]))]
    axes = {
        axis: np.linspace(0, 1, count) if rng.random() < 0.8 else random_values(rng, [count])
        for axis, count in zip("xyz", shape[rng.randrange(2) :], strict=False)
    }
    names = {"components": rng.choice([["u", "v"], ["v", "u"], ["w"], [1, 2]])} if rng.random() < 0.2 else {}
    save, values = rng.choice([np.savez, np.savez_compressed]), random_values(rng, shape)
    content = rng.choice([npy_bytes(values), npz_bytes(save, values=values, **axes, **names), random_table(rng)])
    for _ in range(rng.choice([0, 0, 1, 3])):
        at = rng.randrange(len(content) + 1)
        content = content[:at] + rng.randbytes(rng.randrange(3)) + content[at + rng.choice([0, 1, 1, 9999]) :]
    return content


def test_any_file_is_read_or_refused(seed=0, count=600):
    rng, accepted = random.Random(seed), 0
    for _ in range(count):
        content = random_file(rng)
        try:
            array = read_array(content, LIMITS)
        except ArrayError as error:
            assert 10 < len(str(error)) < 1000 and not UNCLEAR.search(str(error)), content
            continue
        problem = {"initial": array, "lengths": [1] * rng.choice([1, 1, 2]), "rho": 1}
        pair = system({"u": {}, "v": {}}, problem, modes=3, samples=3)
        spec = rng.choice([simulation(problem, modes=3, samples=3), expectation(problem), pair])
        accepted += bool(filled_or_none(spec))
    assert accepted > count / 50
