"""A spec's own equation as MathML, with its box, its data and its noise. Each component has a line."""

from collections.abc import Iterable, Iterator, Sequence

from fracspde_service.reports.captions.memory import is_correlated
from fracspde_service.reports.captions.problems import Problem, Spec, components_in, conditions_at_ends, problem_of
from fracspde_service.reports.equations.boundary_conditions import boundary_conditions
from fracspde_service.reports.equations.mathml import (
    EQUALS,
    LAPLACIAN,
    MINUS,
    THIN,
    bracketed,
    factor,
    indexed,
    math,
    number,
    plus,
    typeset,
)
from fracspde_service.reports.equations.memory_mathml import MemoryNotation
from fracspde_solver.input.arrays.names import brief, is_digest
from fracspde_solver.input.noise_shape import NoiseShape

_D = '<mi mathvariant="normal">d</mi>'
_DT = f"{_D}<mi>t</mi>"
_J = "<mi>j</mi>"
_MODE, _EIGENVALUE = f"<msub><mi>e</mi>{_J}</msub>", f"<msub><mi>λ</mi>{_J}</msub>"
# The sign between g and dB, and its meaning.
_CALCULI = {"ito": (THIN, "in Itô’s sense"), "stratonovich": ("<mo>∘</mo>", "in Stratonovich’s sense")}
_ORDINARY_CALCULUS = (THIN, "in the ordinary calculus")


def _sum(*factors: str, over: str = _J) -> str:
    return f"<msub><mo>∑</mo><mrow>{over}</mrow></msub>{''.join(factors)}{_MODE}"


class _Component:
    """One component's line and its conditions. Beside other components, its random symbols carry its name."""

    def __init__(self, name: str, problem: Problem, spec: Spec, is_alone: bool) -> None:
        self._problem, self._spec, self._is_alone = problem, spec, is_alone
        self._unknown = typeset(name, spec)
        self._memory = MemoryNotation(spec)
        self._product, self._sense = _ORDINARY_CALCULUS if is_correlated(problem) else _CALCULI[problem["calculus"]]
        self.has_reaction = self._formula("reaction", "add") != number(0)
        self.has_noise = bool(problem["noise_amplitude"])
        self.boundary = boundary_conditions(problem, self._unknown, spec)
        self.is_random = self.has_noise or problem["initial_eigenvalues"] is not None

    def _own(self, letter: str) -> str:
        return f"<mi>{letter}</mi>" if self._is_alone else indexed(f"<mi>{letter}</mi>", self._unknown)

    def _of_mode(self, letter: str) -> str:
        index = _J if self._is_alone else f"<mrow>{self._unknown}<mo>,</mo>{_J}</mrow>"
        return f"<msub><mi>{letter}</mi>{index}</msub>"

    def _formula(self, field: str, operand_of: str = "") -> str:
        text = str(self._problem[field])
        if is_digest(text):
            return f"<mtext>{brief(text)}</mtext>"
        return typeset(text, self._spec, operand_of, is_reaction=field == "reaction")

    def _power(self) -> str:
        return f"<msup>{bracketed(MINUS + LAPLACIAN)}<mrow>{number(self._problem['alpha'])}</mrow></msup>"

    def _diffusion(self) -> str:
        diffusivity = self._problem["diffusivity"]
        if not diffusivity:
            return ""
        if self._problem["alpha"] == 1:
            return f"{factor(diffusivity)}{LAPLACIAN}{self._unknown}"
        return f"{MINUS}{factor(diffusivity)}{self._power()}{self._unknown}"

    def _drift(self) -> str:
        diffusion, reaction = self._diffusion(), self._formula("reaction", "add")
        if reaction == number(0):
            return f"<mrow>{diffusion or reaction}</mrow>"
        return bracketed(diffusion + plus(reaction) if diffusion else reaction, stretchy="<mfrac>" in reaction)

    def _is_additive(self) -> bool:
        return self._formula("noise_factor") == number(1)

    def _times_the_factor(self, noise: str) -> str:
        return noise if self._is_additive() else f"{self._formula('noise_factor', 'multiply')}{self._product}{noise}"

    def _caputo_terms(self) -> Iterator[str]:
        problem, integral = self._problem, self._memory.integral
        if problem["diffusivity"]:
            yield self._diffusion()
        if self.has_reaction and problem["reaction_integration"]:
            yield integral("reaction_integration", self._formula("reaction"))
        elif self.has_reaction:
            yield self._formula("reaction", "add")
        if self.has_noise:
            noise = self._times_the_factor(f"<mfrac><mrow>{_D}{self._own('B')}</mrow><mrow>{_DT}</mrow></mfrac>")
            yield integral("noise_integration", noise) if problem["noise_integration"] else noise

    def equation(self) -> str:
        if self._memory.is_caputo:
            first, *others = [*self._caputo_terms()] or [number(0)]
            return math(self._memory.derivative, self._unknown, EQUALS, first, *map(plus, others))
        noise = plus(self._times_the_factor(_D + self._own("B"))) if self.has_noise else ""
        return math(_D, self._unknown, EQUALS, self._drift(), THIN, _DT, noise)

    def _initial(self) -> str:
        start = f"{self._unknown}{bracketed('<mn>0</mn>')}{EQUALS}"
        if self._problem["initial_eigenvalues"] is None:
            return math(start, self._formula("initial"))
        variance, normal = self._of_mode("p"), self._of_mode("ξ")
        random = _sum(f"<msqrt>{variance}</msqrt>", normal)
        return (
            f"{math(start, self._formula('initial', 'add'), '<mo>+</mo>', random)} with "
            f"{math(variance, EQUALS, self._formula('initial_eigenvalues'))} and standard normal {math(normal)}"
        )

    def _scalar_motion(self, start: str) -> str:
        motion = self._own(self._memory.motion)
        return f"{math(start, motion)}, one {self._memory.processes(several=False)} for the whole box"

    def _independent(self, motion: str) -> str:
        return f"independent {self._memory.processes(several=True)} {math(motion)}"

    def _motions_with_eigenvalues(self, start: str) -> str:
        variance, motion = self._of_mode("q"), self._of_mode(self._memory.motion)
        spectrum = math(variance, EQUALS, self._formula("noise_eigenvalues"))
        series = _sum(f"<msqrt>{variance}</msqrt>", motion)
        return f"{math(start, series)} with {spectrum} and {self._independent(motion)}"

    def _motions_with_a_power_law(self, start: str) -> str:
        rho, motion = self._problem["rho"], self._of_mode(self._memory.motion)
        weight = f"<msubsup><mi>λ</mi>{_J}<mrow>{number(-rho)}</mrow></msubsup>" if rho else ""
        has_a_wall = any("dirichlet" in conditions_at_ends(name) for name in self._problem["boundary"])
        over = f"{_EIGENVALUE}<mo>&gt;</mo><mn>0</mn>" if rho and not has_a_wall else _J
        return f"{math(start, _sum(weight, motion, over=over))} with {self._independent(motion)}"

    def _motions(self) -> str:
        describe = {
            NoiseShape.SCALAR: self._scalar_motion,
            NoiseShape.EIGENVALUES: self._motions_with_eigenvalues,
            NoiseShape.POWER_LAW: self._motions_with_a_power_law,
        }[NoiseShape.of(self._problem)]
        return describe(f"{self._own('B')}{EQUALS}{factor(self._problem['noise_amplitude'])}")

    def conditions(self, with_boundary: bool) -> Iterator[str]:
        problem = self._problem
        if with_boundary:
            yield self.boundary
        if problem["boundary_values"] is not None and problem["diffusivity"] and problem["alpha"] != 1:
            yield f"{math(self._power())} acts on {math(self._unknown)} less the harmonic function with these data"
        yield self._initial()
        if self.has_noise:
            yield self._motions()
            if not self._is_additive():
                yield self._sense


def _domain(problem: Problem) -> str:
    sides = zip(problem["origin"], problem["lengths"], strict=True)
    intervals = (bracketed(f"{number(start)}<mo>,</mo>{number(start + length)}") for start, length in sides)
    return f"on {math('<mo>×</mo>'.join(intervals))} up to {math('<mi>t</mi>', EQUALS, number(problem['final_time']))}"


def _definitions(spec: Spec, components: Sequence[_Component], conditions: Iterable[str]) -> Iterator[str]:
    yield from MemoryNotation(spec).definitions(
        any(each.has_reaction for each in components), any(each.has_noise for each in components)
    )
    if any(_MODE in condition for condition in conditions):
        pairs = math(bracketed(f"{_EIGENVALUE}<mo>,</mo>{_MODE}"))
        yield f"{pairs} are the eigenpairs of {math(MINUS, LAPLACIAN)}"
    for name, value in problem_of(spec)["parameters"].items():
        yield math(typeset(name, spec), EQUALS, number(value))


def _hint(conditions: Iterable[str]) -> str:
    return f'<p class="hint">{"; ".join(conditions)}.</p>'


def _paragraphs(spec: Spec, components: Sequence[_Component]) -> Iterator[str]:
    """The equations stand together, above what holds for all of them and a line of each one's own conditions."""
    yield from (f'<p class="equation">{each.equation()}</p>' for each in components)
    shared = [_domain(problem_of(spec))]
    boundaries_differ = len({each.boundary for each in components}) > 1
    if not boundaries_differ:
        shared.append(components[0].boundary)
    own = [list(each.conditions(with_boundary=boundaries_differ)) for each in components]
    if len(components) == 1:
        yield _hint([*shared, *own[0], *_definitions(spec, components, own[0])])
        return
    if sum(each.is_random for each in components) > 1:
        shared.append("the components’ random terms are independent of each other")
    yield _hint([*shared, *_definitions(spec, components, map("".join, own))])
    yield from map(_hint, own)


def equation_mathml(spec: Spec) -> str:
    """A fragment of HTML, for a filled-in spec of any release. It has no script and no style."""
    problems = components_in(spec)
    components = [_Component(name, own, spec, is_alone=len(problems) == 1) for name, own in problems.items()]
    return f'<div class="scroll" tabindex="0">{"".join(_paragraphs(spec, components))}</div>'
