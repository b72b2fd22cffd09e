"""What people paste and compute, and the advice that they get."""

import json
from math import pi

import numpy as np
import pytest

from fracspde_solver.input.document import UnreadableError, decode_json
from tests.harness.solving import solve
from tests.harness.specs import digits, simulation, study
from tests.solver.input.test_spec import faults, read


def test_any_number_may_be_a_constant_formula():
    typed = simulation(
        {"alpha": "3/4", "lengths": ["2pi", r"\frac{1}{2}"], "final_time": "10^-1"},
        modes=["2^5-1", "2*3"], steps="0.7/0.001", samples="2^5", seed="2^53 - 1", times="1/20", points=[["π", "1/4"]],
    )  # fmt: skip
    plain = simulation(
        {"alpha": 0.75, "lengths": [2 * pi, 0.5], "final_time": 0.1},
        modes=[31, 6], steps=700, samples=32, seed=2**53 - 1, times=[0.05], points=[[pi, 0.25]],
    )  # fmt: skip
    assert read(typed) == read(plain)


@pytest.mark.parametrize("steps", [np.geomspace(4, 64, 5), np.geomspace(4, 64, 5).astype("f4") * np.float32(1 - 1e-7)])
def test_counts_within_rounding(steps):
    assert read(study(steps=steps))["steps"] == read(study(steps=steps.tolist()))["steps"] == [4, 8, 16, 32, 64]


@pytest.mark.parametrize(
    ("value", "words"),
    [
        (100.001, "whole"), (5_000_000.5, "whole"), ("1/3", "whole"), ("2x", "constant"), ("1/2pi", "ambiguous"),
        ("1/0", "zero"), ("2026-01-01", "date"), ("10-5", "range"), ("1,000", "separators"), ("1 000", "separators"),
        ("many", "unknown name 'many'."), ("", "not a number"), ("1+" * 200 + "1", "200 characters"),
    ],
)  # fmt: skip
def test_what_is_no_count(value, words):
    assert words in faults(study(samples=value))["#/samples"]


def test_a_single_precision_time_at_the_end():
    assert read(simulation(times=np.linspace(0, 0.2, 2, dtype=np.float32)))["times"] == [0, 0.2]
    assert read(simulation({"final_time": np.float32(0.7)}, times=[0.7]))["times"] == [float(np.float32(0.7))]
    assert "0.200001" in faults(simulation(times=[0.200001]))["#/times/0"]


def test_any_value_may_be_an_array_of_no_dimension():
    def wrapped(value):
        if isinstance(value, dict):
            return {key: wrapped(child) for key, child in value.items()}
        return list(map(wrapped, value)) if isinstance(value, list) else np.array(value)

    filled = read(simulation(points=[0.5], observables={"mass": "u"}))
    assert read(wrapped(filled)) == filled


def test_a_saved_job_is_read_as_its_spec():
    first = solve(study(seed=None, name="a"))
    job = {"id": "1", "name": "a", "status": "succeeded", "spec": first.spec, "result": first.result}
    assert digits(solve(job).result) == digits(first.result)
    assert "inside 'spec'" in faults(job | {"samples": 5})["#/spec"]


@pytest.mark.parametrize(
    "pasted",
    ["```json\n{}\n```\n", "\n```\r\n{}\r\n```", "~~~JSON\n{}\n~~~", "```{}```", "`{}`", "\u00a0{}\u200b"],
)
def test_pasted_json(pasted):
    spec = study(name='a\u00a0"b\u00a0')
    text = json.dumps(spec, ensure_ascii=False, separators=(",\u00a0", ":\u202f"))
    assert decode_json(pasted.format(text).encode()) == spec


def test_text_around_a_fence_is_named():
    with pytest.raises(UnreadableError, match="Line 2 is a Markdown fence"):
        decode_json(b"Here it is:\n```json\n{}\n```")


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        (study(dt=0.1), "'steps'? It is their number"),
        (study({"dt": 0.1}), "'steps', which belongs beside 'problem'"),
        (study(T=1), "'final_time', which belongs inside 'problem'"),
        (study(dx=0.1), "'modes'"),
        (study(paths=5), "'samples'"),
        (study(scheme="liu"), "'schemes'"),
        (study(times=[0]), "belongs to simulation"),
        (study({"Final time": 1}), "'final_time'"),
        (study(flavour=1), "Unknown field. Known here"),
        (study({"reaction": "u + randn()"}), "noise_eigenvalues"),
        (study({"reaction": "u*dW"}), "noise_factor"),
        (study({"reaction": "foo*u"}), "'foo'; write its value"),
    ],
)
def test_advice_fits(spec, words):
    assert all(words in detail for detail in faults(spec).values())
