"""The fields of each kind of job. A field's check may use those that are declared before it."""

import secrets
from typing import Annotated, ClassVar, Literal

from pydantic import BaseModel, Field

from fracspde_solver.model.about import About, Section
from fracspde_solver.model.problem import Problem

# fmt: off
_KIND = About(
    Section.KIND, "Kind of job", "text", "simulation, expectation, time-convergence or space-convergence.",
    "Each has the further fields below.", other_names="type",
)
_OTHER_MODES = "dx h nx grid grid_points mesh resolution n_modes num_modes"
_OTHER_STEPS = "dt tau τ delta_t δt time_step timestep step_size stepsize nt n_steps num_steps time_steps timesteps"

Modes = Annotated[int | list[int], About(
    Section.METHOD, "Modes", "modes", "Basis functions on each axis.", "It is a mode count.", other_names=_OTHER_MODES,
)]
Steps = Annotated[int, About(Section.METHOD, "Steps", "steps", "Time steps from 0 to T.", other_names=_OTHER_STEPS)]
Observables = Annotated[dict[str, str], About(
    Section.OUTPUT, "Observables", "observables",
    "Names, each with a formula. One that varies over the box is integrated.",
    "There may be 32 [observables](measuring.md#observables), such as `u^2` or `time_max(u(0.5))`.",
    example={"mass": "u"},
)]
Points = Annotated[list[list[float]], About(
    Section.OUTPUT, "Probe points", "points", "Places at which u is reported.",
    "There may be 256, such as `[[0.5, 1.5]]`. On an interval `[0.25, 0.5]` will do.",
    example=[[0.5]], other_names="probes",
)]
SWEEP = About(
    Section.OUTPUT, "Fields or parameters, and their values", "sweep", "One job for each combination of the values.",
    "[The jobs](sweeps.md) have one seed, and share a table and a plot. A component's field is named as "
    "`v.diffusivity`.",
    default="none", example={"alpha": [0.6, 0.8, 1]}, is_rare=True,
)


class Spec(BaseModel):
    """What every kind has. A spec may also have a `SWEEP`, which is taken off before its jobs are read."""

    label: ClassVar[str]

    kind: Annotated[str, _KIND]
    name: Annotated[str | None, About(
        Section.OUTPUT, "Name", "text", "The title of tables and plots.", "It may have 200 characters.",
        example="My equation", other_names="title label description comment",
    )] = None
    problem: Annotated[Problem, About(
        Section.EQUATION, "Problem", "problem", "du = (−κ(−Δ)^α u + f) dt + g dB on a box, where B is the noise.",
    )]
    seed: Annotated[int, About(
        Section.METHOD, "Seed", "seed", "The same seed gives the same digits.",
        "It is a whole number from 0 to 2^53 − 1.",
        default="drawn, and shown in the job's `spec`", example=1, other_names="random_seed random_state rng",
    )] = Field(default_factory=lambda: secrets.randbits(53))


class SampledSpec(Spec):
    """A kind whose spec says how to discretise and how much to sample."""

    samples: Annotated[int, About(
        Section.METHOD, "Samples", "samples", "Independent paths. Four times as many halve the error bars.",
        other_names="paths trajectories realizations realisations runs trials n_samples num_samples n_paths",
    )]


class OneSchemeSpec(SampledSpec):
    """A kind that runs one scheme."""

    scheme: Annotated[str, About(
        Section.METHOD, "Scheme", "scheme", "The rule for a time step. `fracspde schemes` lists them.",
        default="the most accurate [scheme](method.md#the-schemes) that applies, as a rule `averaged-midpoint`",
        example="exponential-euler", other_names="method integrator solver schemes",
    )] = ""


class ComparedSpec(SampledSpec):
    """A kind whose rows are each compared with a finer run, or with an exact solution."""

    weak_observable: Annotated[str | None, About(
        Section.METHOD, "Weak observable h", "observable", "Measure the error of this formula's mean at T.",
        "It is an [observable](measuring.md#observables), such as `u^2` or `u(0.5)^2`, and the errors are "
        "[weak](method.md#weak-errors).",
        default="strong errors", example="u^2", symbol="h", is_rare=True,
    )] = None
    exact: Annotated[str | dict[str, str] | None, About(
        Section.METHOD, "Exact solution", "exact", "Compare with this formula in x, y, z and t, not with a finer run.",
        "[It](measuring.md#the-error-of-a-study) may use B if the noise is scalar. Each component has its own.",
        example="exp(-t) sin(pi x)", is_rare=True,
        other_names="exact_solution solution analytic analytical true_solution",
    )] = None
    error_norm: Annotated[str, About(
        Section.METHOD, "Norm of the error", "choice", "l2, or max for the largest error over the box.",
        example="max", choices={"l2": "L²", "max": "Maximum"}, other_names="norm", is_rare=True,
    )] = "l2"
    error_time: Annotated[str, About(
        Section.METHOD, "Time of the error", "choice", "final, or max for each path's largest error over its steps.",
        example="max", choices={"final": "Final", "max": "Worst"}, is_rare=True,
    )] = "final"


class TimeConvergence(ComparedSpec):
    """Errors and rates as the time step shrinks."""

    label = "Convergence in time"

    kind: Annotated[Literal["time-convergence"], _KIND]
    schemes: Annotated[list[str], About(
        Section.METHOD, "Schemes", "schemes", "They are compared on the same noise. `fracspde schemes` lists them.",
        default="`liu`, where that applies", example=["exponential-euler"],
        other_names="method methods integrator solver scheme",
    )] = []
    modes: Modes
    steps: Annotated[list[int], About(
        Section.METHOD, "Steps, one row each", "rows", "A list of step counts, one row each.",
        "They need not be nested, but the noise runs on their least common multiple.", other_names=_OTHER_STEPS,
    )]
    reference_steps: Annotated[int | None, About(
        Section.METHOD, "Reference steps", "count", "Compare each row with a run of this many steps.",
        "That run takes the most accurate scheme, and must be finer than every row.",
        default="twice each row", example=1024, is_rare=True,
    )] = None


class SpaceConvergence(OneSchemeSpec, ComparedSpec):
    """Errors and rates as modes are added, with and without postprocessing of the noise."""

    label = "Convergence in space"

    kind: Annotated[Literal["space-convergence"], _KIND]
    modes: Annotated[list[int], About(
        Section.METHOD, "Modes, one row each", "rows", "A list of numbers. Each gives a row that many modes an axis.",
        other_names=_OTHER_MODES,
    )]
    reference_modes: Annotated[int | list[int] | None, About(
        Section.METHOD, "Reference modes", "modes", "Compare each row with a run on this many modes.",
        "It is a mode count above every row's.", default="required without `exact`", example=255,
    )] = Field(None, validate_default=True)
    steps: Steps


class Simulation(OneSchemeSpec):
    """Paths, means and variances over time."""

    label = "Simulation"

    kind: Annotated[Literal["simulation"], _KIND]
    modes: Modes
    noise_modes: Annotated[int | list[int] | None, About(
        Section.METHOD, "Noise modes", "noise_modes", "Adds the noise's finer modes to every output, up to this count.",
        "That is called [postprocessing](method.md#postprocessing-the-noise).",
        default="as `modes`", example=1023, is_rare=True,
    )] = None
    steps: Steps
    times: Annotated[list[float] | None, About(
        Section.OUTPUT, "Output times", "times", "Output times: a list, or a range such as 0:0.1:T.",
        "There may be 10,000. Each moves to the nearest step, and those that then coincide count once.",
        default="up to 21, evenly", example="linspace(0, T, 61)", other_names="t_eval output_times saveat save_at",
    )] = None
    observables: Observables = {}
    points: Points = []
    keep_paths: Annotated[int, About(
        Section.OUTPUT, "Paths to keep", "whole", "How many paths to keep whole, to draw and to watch.", example=1,
    )] = 0
    keep_values: Annotated[bool, About(
        Section.OUTPUT, "Keep each sample's values", "flag", "Keep each sample's quantities, for histograms.",
        "They are its square norm, its observables and its probes.",
        example=True, other_names="histogram histograms keep_samples",
    )] = False
    spectrum: Annotated[bool, About(
        Section.OUTPUT, "Keep the spectrum", "flag", "Keep each mode's mean and variance, for the structure factor.",
        example=True,
    )] = False
    keep_noise: Annotated[bool, About(
        Section.OUTPUT, "Keep the noise", "flag", "Keep B for the kept paths.", example=True,
    )] = False
    check: Annotated[bool, About(
        Section.METHOD, "Estimate the bias", "flag", "Estimate the error of the steps and modes, and warn of it.",
        "That is [the check](accuracy.md#every-simulation-checks-itself).", example=False, is_rare=True,
    )] = True


class Expectation(Spec):
    """Means at the final time, to a tolerance. The solver chooses modes, steps and samples."""

    label = "Expectation to a tolerance"

    kind: Annotated[Literal["expectation"], _KIND]
    tolerance: Annotated[float, About(
        Section.METHOD, "Tolerance", "positive", "The absolute error allowed in each mean, with probability 95%.",
    )]
    observables: Observables = {}
    points: Points = []
    max_work: Annotated[int, About(
        Section.METHOD, "Most work", "count", "A cap on samples × grid points × steps.",
        "It must be at least 1e5, 2e6 or 1e8 in one, two or three dimensions, for each component. "
        "The default is about ten minutes of a core.",
        default="2e10", example="2e10", is_rare=True,
    )] = 0
# fmt: on


KINDS: dict[str, type[Spec]] = {
    "time-convergence": TimeConvergence,
    "space-convergence": SpaceConvergence,
    "simulation": Simulation,
    "expectation": Expectation,
}
MODELS: tuple[type[BaseModel], ...] = (Problem, *KINDS.values())
