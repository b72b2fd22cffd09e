"""A problem's equation as MathML, with its box, its boundary conditions, its data and its noise."""

from collections.abc import Iterable, Iterator, Sequence

from fracspde_service.reports.equations import mathml
from fracspde_service.reports.equations.mathml import (
    EQUALS,
    MINUS,
    THIN,
    bracketed,
    indexed,
    math,
    number,
    plus,
    typeset,
)
from fracspde_service.reports.equations.memory_mathml import MemoryNotation
from fracspde_solver.input.arrays.names import brief, is_digest
from fracspde_solver.model.problem import Problem

_NORMAL_SLOPE = indexed("<mi>∂</mi>", "<mi>n</mi>")
_ALL_OVER = {"dirichlet": "on the boundary", "neumann": "at the boundary"}
_D = '<mi mathvariant="normal">d</mi>'
_DT = f"{_D}<mi>t</mi>"
_J = "<mi>j</mi>"
_MODE, _EIGENVALUE = f"<msub><mi>e</mi>{_J}</msub>", f"<msub><mi>λ</mi>{_J}</msub>"
# The sign between g and dB, and its meaning.
_CALCULI = {"ito": (THIN, "in Itô’s sense"), "stratonovich": ("<mo>∘</mo>", "in Stratonovich’s sense")}
_ORDINARY_CALCULUS = (THIN, "in the ordinary calculus")


def _condition(condition: str, unknown: str, given: str | None, problem: Problem) -> str:
    """Where `boundary_values` is one formula for all the faces, or none."""
    value = number(0) if given is None else typeset(given, problem)
    if condition == "dirichlet":
        return math(unknown, EQUALS, value)
    return "zero slope" if given is None else math(_NORMAL_SLOPE, unknown, EQUALS, _NORMAL_SLOPE, bracketed(value))


def _at_each_end(own: Problem, axis: int, unknown: str, problem: Problem) -> str:
    given, start = own.boundary_values, own.origin[axis]
    coordinate, places = f"<mi>{'xyz'[axis]}</mi>", (start, start + own.lengths[axis])
    texts = []
    for end, condition in enumerate(own.end_conditions[axis]):
        if isinstance(given, list):
            left = unknown if condition == "dirichlet" else indexed(unknown, coordinate)
            text = math(left, EQUALS, typeset(given[end], problem))
        else:
            text = _condition(condition, unknown, given, problem)
        texts.append(f"{text} at {math(coordinate, EQUALS, number(places[end]))}")
    return " and ".join(texts)


def _at_both_ends(boundary: str, unknown: str, given: str | None, problem: Problem) -> str:
    if boundary == "periodic":
        return "periodic"
    return f"{_condition(boundary, unknown, given, problem)} {_ALL_OVER[boundary]}"


def _boundary_conditions(own: Problem, unknown: str, problem: Problem) -> str:
    """`own` is the problem as the component has it, and `unknown` is its name as MathML."""
    names, given = own.boundaries, own.boundary_values
    texts = []
    for axis, name in enumerate(names):
        if isinstance(given, list) or len(set(own.end_conditions[axis])) > 1:
            texts.append(_at_each_end(own, axis, unknown, problem))
        elif len(set(names)) == 1:
            return _at_both_ends(name, unknown, given, problem)
        else:
            coordinate = math(f"<mi>{'xyz'[axis]}</mi>")
            texts.append(f"{_at_both_ends(name, unknown, given, problem)} in {coordinate}")
    return ", ".join(texts)


def _sum(*factors: str, over: str = _J) -> str:
    return f"<msub><mo>∑</mo><mrow>{over}</mrow></msub>{''.join(factors)}{_MODE}"


class _Component:
    """One component's line and its conditions. Beside other components, its random symbols carry its name."""

    def __init__(self, name: str, problem: Problem) -> None:
        own = self._own = problem.by_component[name]
        self._whole, self._is_alone = problem, len(problem.by_component) == 1
        self._unknown = typeset(name, problem)
        self._memory = MemoryNotation(problem)
        self._product, self._sense = _ORDINARY_CALCULUS if own.is_correlated else _CALCULI[own.calculus]
        self.has_reaction = self._formula("reaction", "add") != number(0)
        self.has_noise = bool(own.noise_amplitude)
        self.boundary = _boundary_conditions(own, self._unknown, problem)
        self.is_random = self.has_noise or own.initial_eigenvalues is not None

    def _letter(self, letter: str) -> str:
        return f"<mi>{letter}</mi>" if self._is_alone else indexed(f"<mi>{letter}</mi>", self._unknown)

    def _of_mode(self, letter: str) -> str:
        index = _J if self._is_alone else f"<mrow>{self._unknown}<mo>,</mo>{_J}</mrow>"
        return f"<msub><mi>{letter}</mi>{index}</msub>"

    def _formula(self, field: str, operand_of: str = "") -> str:
        text = str(getattr(self._own, field))
        if is_digest(text):
            return f"<mtext>{brief(text)}</mtext>"
        return typeset(text, self._whole, operand_of, is_reaction=field == "reaction")

    def _power(self) -> str:
        return f"<msup>{bracketed(MINUS + mathml.LAPLACIAN)}<mrow>{number(self._own.alpha or 0)}</mrow></msup>"

    def _diffusion(self) -> str:
        diffusivity = self._own.kappa
        if not diffusivity:
            return ""
        if self._own.alpha == 1:
            return f"{mathml.factor(diffusivity)}{mathml.LAPLACIAN}{self._unknown}"
        return f"{MINUS}{mathml.factor(diffusivity)}{self._power()}{self._unknown}"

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
        problem, integral = self._own, self._memory.integral
        if problem.kappa:
            yield self._diffusion()
        if self.has_reaction and problem.reaction_integration:
            yield integral("reaction_integration", self._formula("reaction"))
        elif self.has_reaction:
            yield self._formula("reaction", "add")
        if self.has_noise:
            noise = self._times_the_factor(f"<mfrac><mrow>{_D}{self._letter('B')}</mrow><mrow>{_DT}</mrow></mfrac>")
            yield integral("noise_integration", noise) if problem.noise_integration else noise

    def equation(self) -> str:
        if self._own.has_caputo_derivative:
            first, *others = [*self._caputo_terms()] or [number(0)]
            return math(self._memory.derivative, self._unknown, EQUALS, first, *map(plus, others))
        noise = plus(self._times_the_factor(_D + self._letter("B"))) if self.has_noise else ""
        return math(_D, self._unknown, EQUALS, self._drift(), THIN, _DT, noise)

    def _initial(self) -> str:
        start = f"{self._unknown}{bracketed('<mn>0</mn>')}{EQUALS}"
        if self._own.initial_eigenvalues is None:
            return math(start, self._formula("initial"))
        variance, normal = self._of_mode("p"), self._of_mode("ξ")
        random = _sum(f"<msqrt>{variance}</msqrt>", normal)
        return (
            f"{math(start, self._formula('initial', 'add'), '<mo>+</mo>', random)} with "
            f"{math(variance, EQUALS, self._formula('initial_eigenvalues'))} and standard normal {math(normal)}"
        )

    def _motions(self) -> str:
        """Defines B, by whichever field gives the noise its shape in space."""
        own, memory = self._own, self._memory
        start = f"{self._letter('B')}{EQUALS}{mathml.factor(own.noise_amplitude)}"
        if own.scalar_noise:
            return f"{math(start, self._letter(memory.motion))}, one {memory.processes(False)} for the whole box"
        variance, motion = self._of_mode("q"), self._of_mode(memory.motion)
        independent = f"independent {memory.processes(several=True)} {math(motion)}"
        if own.noise_eigenvalues is not None:
            spectrum = math(variance, EQUALS, self._formula("noise_eigenvalues"))
            return f"{math(start, _sum(f'<msqrt>{variance}</msqrt>', motion))} with {spectrum} and {independent}"
        weight = f"<msubsup><mi>λ</mi>{_J}<mrow>{number(-own.rho)}</mrow></msubsup>" if own.rho else ""
        has_a_wall = any("dirichlet" in ends for ends in own.end_conditions)
        over = f"{_EIGENVALUE}<mo>&gt;</mo><mn>0</mn>" if own.rho and not has_a_wall else _J
        return f"{math(start, _sum(weight, motion, over=over))} with {independent}"

    def conditions(self, with_boundary: bool) -> Iterator[str]:
        problem = self._own
        if with_boundary:
            yield self.boundary
        if problem.boundary_values is not None and problem.kappa and problem.alpha != 1:
            yield f"{math(self._power())} acts on {math(self._unknown)} less the harmonic function with these data"
        yield self._initial()
        if self.has_noise:
            yield self._motions()
            if not self._is_additive():
                yield self._sense


def _domain(problem: Problem) -> str:
    sides = zip(problem.origin, problem.lengths, strict=True)
    intervals = (bracketed(f"{number(start)}<mo>,</mo>{number(start + length)}") for start, length in sides)
    return f"on {math('<mo>×</mo>'.join(intervals))} up to {math('<mi>t</mi>', EQUALS, number(problem.final_time))}"


def _definitions(problem: Problem, components: Sequence[_Component], conditions: Iterable[str]) -> Iterator[str]:
    yield from MemoryNotation(problem).definitions(
        any(each.has_reaction for each in components), any(each.has_noise for each in components)
    )
    if any(_MODE in condition for condition in conditions):
        pairs = math(bracketed(f"{_EIGENVALUE}<mo>,</mo>{_MODE}"))
        yield f"{pairs} are the eigenpairs of {math(MINUS, mathml.LAPLACIAN)}"
    for name, value in problem.parameters.items():
        yield math(typeset(name, problem), EQUALS, number(value))


def _hint(conditions: Iterable[str]) -> str:
    return f'<p class="hint">{"; ".join(conditions)}.</p>'


def _paragraphs(problem: Problem, components: Sequence[_Component]) -> Iterator[str]:
    """The equations stand together, above what holds for all of them and a line of each one's own conditions."""
    yield from (f'<p class="equation">{each.equation()}</p>' for each in components)
    shared = [_domain(problem)]
    boundaries_differ = len({each.boundary for each in components}) > 1
    if not boundaries_differ:
        shared.append(components[0].boundary)
    own = [list(each.conditions(with_boundary=boundaries_differ)) for each in components]
    if len(components) == 1:
        yield _hint([*shared, *own[0], *_definitions(problem, components, own[0])])
        return
    if sum(each.is_random for each in components) > 1:
        shared.append("the components’ random terms are independent of each other")
    yield _hint([*shared, *_definitions(problem, components, map("".join, own))])
    yield from map(_hint, own)


def equation_mathml(problem: Problem) -> str:
    """Returns a fragment of HTML with no script and no style."""
    components = [_Component(name, problem) for name in problem.by_component]
    return f'<div class="scroll" tabindex="0">{"".join(_paragraphs(problem, components))}</div>'
