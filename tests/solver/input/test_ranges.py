"""Lists of times, rows and sweep values, written in short."""

import random

import pytest

from fracspde_solver.errors import SpecError
from fracspde_solver.input.files import decode_spec_file
from fracspde_solver.input.ranges import Ranges
from fracspde_solver.input.sweep import read_sweep
from fracspde_solver.plan import Plan
from tests.harness.specs import simulation, space_study, study

TENTHS = [tenth / 10 for tenth in range(61)]


def times(written, **problem):
    return Plan.read(simulation({"final_time": 6} | problem, steps=60, times=written)).spec.times


def swept(spec, read):
    return [read(plan.spec) for plan in read_sweep(spec, Plan.read)]


@pytest.mark.parametrize(
    "written",
    [
        "0:0.1:6", "0 : 0.1 : 6", "[0:0.1:6]", ["0:0.1:6"], "0:1/10:T", "0:h:6", "0:0.1:6.05", "0:0.1:3, 3.1:0.1:6",
        "linspace(0, 6, 61)", "np.linspace(0, T, num=61)", ["linspace(0", "6", "61)"],
        "0, 0.1, ..., 6", "0,0.1,…,6", "0, 0.1, 0.2 ... 6", "0 0.1 ... 6", r"0, 0.1, \ldots, T", [0, 0.1, ..., 6],
        ["0", "0.1", "...", "5.9", "T"],
    ],
)  # fmt: skip
def test_every_form_gives_the_decimals_themselves(written):
    assert times(written, parameters={"h": 0.1}) == TENTHS


def test_an_end_that_is_no_decimal_is_met_exactly():
    spec = Plan.read(simulation({"final_time": "2pi"}, times="0:pi/4:2pi")).spec
    assert (len(spec.times), spec.times[-1]) == (9, spec.problem.final_time)


@pytest.mark.parametrize(
    ("written", "rows"),
    [
        ("8, 16, 32, ..., 256", [8, 16, 32, 64, 128, 256]),
        ("8, 16, 24, ..., 64", list(range(8, 65, 8))),
        ("10, 20, ..., 50", [10, 20, 30, 40, 50]),
        ("1, 3, 9, ..., 81", [1, 3, 9, 27, 81]),
        ("4:4:16", [4, 8, 12, 16]),
        ("2:4", [2, 3, 4]),
        ("8, 16", [8, 16]),
    ],
)
def test_rows(written, rows):
    assert Plan.read(study(steps=written)).spec.steps == rows


def test_mode_counts_just_under_powers_of_two():
    assert Plan.read(space_study(modes="7, 15, 31, ..., 127", reference_modes=511)).spec.modes == [7, 15, 31, 63, 127]


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        (study(steps="8, 16, ..., 128"), "may go on with 24 or with 32"),
        (study(steps="1,024"), "no separators"),
        (study(steps="linspace(1, 10, 3)"), "whole number"),
        (simulation(times="0:0.2:0.05"), "step in the middle"),
        (simulation(times="0:0:0.2"), "step in the middle"),
        (simulation(times="0:0.05:6"), "between 0 and final_time"),
        (simulation(times="0:1e-300:0.2"), "over 10,000"),
        (simulation(times="linspace(0, 0.2, 1e9)"), "over 10,000"),
        (simulation(times="linspace(0, 0.2)"), "how many"),
        (simulation(times="0, 0.03, ..., 0.2"), "Neither equal steps"),
        (simulation(times="0, ..., 0.2"), "two values before"),
        (simulation(times="0,1"), "decimal point"),
        (simulation(times="0,1, 0,2"), "decimal point"),
        (simulation({"reaction": "a*u"}, sweep={"a": "-1:1:0.5"}), "step in the middle"),
        (simulation({"reaction": "a*u"}, sweep={"a": "0.001, 0.01, ..., 1"}), "third value"),
        (simulation(sweep={"steps": "8, 16, ..., 64"}), "third value"),
        (simulation(sweep={"alpha": "0.01:0.01:1"}), "100 jobs"),
    ],
)
def test_what_has_two_readings_or_none_is_one_fault(spec, words):
    with pytest.raises(SpecError) as refusal:
        read_sweep(spec, Plan.read)
    (fault,) = refusal.value.errors
    assert words in fault["detail"]


@pytest.mark.parametrize("written", ["0.4:0.2:1", "linspace(0.4, 1, 4)", "0.4, 0.6, ..., 1", "[0.4, 0.6, ..., 1]"])
def test_a_sweeps_values_in_yaml(written):
    sweep = decode_spec_file("sweep.yaml", f"sweep:\n  alpha: {written}".encode())
    assert swept(study() | sweep, lambda spec: spec.problem.alpha) == [0.4, 0.6, 0.8, 1]


def test_in_a_sweep_names_and_formulas_stay_whole_and_a_list_of_lists_holds_ranges():
    names = ["1:3", "...", "a, b"]
    assert swept(study(sweep={"name": names}), lambda spec: spec.name) == names
    assert swept(study(sweep={"reaction": "max(u, 0)"}), lambda spec: spec.problem.reaction) == ["max(u, 0)"]
    assert swept(study(sweep={"steps": ["2:4", "4:4:8"]}), lambda spec: spec.steps) == [[2, 3, 4], [4, 8]]
    spec = simulation(times="linspace(0, T, 3)", sweep={"final_time": "1, 10, 100, ..., 1000"})
    assert swept(spec, lambda spec: spec.times) == [[0, end / 2, end] for end in (1, 10, 100, 1000)]


def test_a_swept_formula_may_hold_the_space_of_latex():
    formulas = [r"2\:u", r"u\:\sin(u)\:x"]
    plans = read_sweep(simulation(sweep={"reaction": formulas}), Plan.read)
    assert [plan.spec.problem.reaction for plan in plans] == formulas


def test_any_text_gives_a_list_or_a_refusal(seed=0, count=3000):
    rng, read = random.Random(seed), 0
    numbers = ["0", "1", "2", "3", "8", "-1", "0.1", "0.5", "pi", "1e308", "-1e308", "5e-324", "1e-9", "", "x", "("]
    forms = ["{}:{}:{}", "{}:{}", "linspace({}, {}, {})", "{}, {}, ..., {}", "{}, {}, {}, ..., {}", "{}:{}, ..., {}"]
    for _ in range(count):
        text = rng.choice(forms).format(*rng.choices(numbers, k=4))
        try:
            read += 1 < len(Ranges(are_counts=rng.random() < 0.5).expanded([text])) <= 10_000
        except ValueError as error:
            assert str(error).endswith((".", "?")), text
    assert read > count / 50
