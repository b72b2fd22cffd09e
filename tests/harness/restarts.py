"""Runs without noise, to be stopped halfway and continued. Most have more nodes than modes."""

from tests.harness.specs import simulation

_QUIET = {"alpha": 0.8, "noise_amplitude": 0, "final_time": 0.1, "diffusivity": 0.2, "reaction": "u - u^3"}
_PLANE = {"lengths": [1, 2], "origin": [-1, 0.5], "initial": "exp(sin(3x + y))"}


def _job(modes, scheme="averaged-midpoint", **problem):
    return simulation(_QUIET | problem, modes=modes, scheme=scheme, samples=1, check=False)


RESTARTS = {
    "dirichlet": _job(31, "liu", initial="x < 0.3"),
    "dirichlet with slopes": _job(17, reaction="-u*u_x"),
    "neumann": _job(16, "exponential-euler", boundary="neumann", initial="x^2"),
    "neumann with slopes": _job(13, boundary="neumann", initial="x^2", reaction="-u*u_x + cos(x)"),
    "periodic": _job(18, "semi-implicit-euler", boundary="periodic", initial="x"),
    "periodic with slopes": _job(15, boundary="periodic", reaction="u_x^2"),
    "mixed ends with slopes": _job(13, boundary="neumann-dirichlet", initial="x^2", reaction="-u*u_x"),
    "boundary values": _job(13, boundary="dirichlet-neumann", boundary_values=[1, -2]),
    "a system": _job(
        [6, 9],
        **_PLANE,
        boundary=["dirichlet-neumann", "neumann"],
        components={"v": {"reaction": "u v_x", "boundary_values": "1 + x^2 y"}, "u": {"alpha": 1, "reaction": "-v"}},
    ),
    "2D": _job([6, 9], **_PLANE, boundary=["neumann", "periodic"], reaction="sin(u) - u*u_y"),
    "3D": _job([4, 5, 7], lengths=[1, 2, 3], boundary=["dirichlet", "periodic", "neumann"], initial="x + y*z"),
}


def halves(job, solve):
    """The whole run, its first half, and the second half from the first's last state."""
    half = job | {"problem": job["problem"] | {"final_time": 0.05}, "steps": job["steps"] // 2}
    first = solve(half)
    return solve(job), first, solve(half | {"problem": half["problem"] | {"initial": first.fields["sample"]}})
