"""What `secant-midpoint` does beyond the tests that run over all schemes."""

import numpy as np
import pytest

from fracspde_solver.kernels import phi
from tests.harness.references import codes
from tests.harness.solving import solve
from tests.harness.specs import simulation, study
from tests.solver.schemes.transcription import late_integrals

BOTH = ["averaged-midpoint", "secant-midpoint"]


def errors(problem, **fields):
    spec = study(
        problem, schemes=BOTH, **{"modes": 63, "steps": [8, 16], "reference_steps": 256, "samples": 64} | fields
    )
    return [np.array([row["error"] for row in series["rows"]]) for series in solve(spec).result["series"]]


def test_the_weights_lose_no_digits():
    x = np.array([0, 1e-6, 1e-3, 0.3, 0.999, 1, 1.001, 7, 100, 1e12])
    of_start, of_end, of_mean = late_integrals(tuple(x)).T
    odd, even = phi.late_weights(x)
    np.testing.assert_allclose(odd, (of_end - of_start) / 2, rtol=1e-12)
    np.testing.assert_allclose(even, -of_mean / 2, rtol=1e-12)


@pytest.mark.parametrize("memory", [{}, {"hurst": 0.3}, {"hurst": 0.8}, {"correlation_time": 0.02}])
def test_on_table_1_it_errs_less_than_the_default_with_half_the_evaluations(memory):
    default, secant = errors(memory)
    assert (secant < 0.9 * default).all()


def test_it_is_the_default_scheme_where_f_is_free_of_u():
    default, secant = errors({"reaction": "cos(20*t)*sin(pi*x)"})
    np.testing.assert_allclose(secant, default, rtol=1e-9)


def test_a_state_at_rest_stays_there():
    problem = {"boundary": "neumann", "rho": None, "noise_amplitude": 0, "initial": "0", "reaction": "u - u^3"}
    assert not any(solve(simulation(problem, scheme="secant-midpoint", samples=1)).result["mean_square_norm"]["mean"])


def test_its_check_finds_the_error_of_too_few_steps():
    problem = {"alpha": 1, "diffusivity": 0.05, "reaction": "3*u*(1 - u)", "initial": "sin(pi*x)/10", "final_time": 1}
    spec = simulation(problem | {"noise_amplitude": 0.001}, scheme="secant-midpoint", modes=31, times=[1])
    coarse, fine = (solve(spec | {"steps": steps}) for steps in (6, 256))
    (found,), (true,), (bias,) = (
        job.result["mean_square_norm"][part] for job, part in ((coarse, "mean"), (fine, "mean"), (coarse, "bias"))
    )
    assert 0.5 < bias / abs(found - true) < 2
    assert ("too-few-steps" in codes(coarse), codes(fine)) == (True, set())
