"""A spec's own equation as MathML, with its box, its data and its noise. Each component has a line."""

from collections.abc import Iterable, Iterator, Sequence

from service.reports.boundary_conditions import boundary_conditions
from service.reports.mathml import (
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
from service.reports.problems import Problem, Spec, components_in, conditions_at_ends, problem_of
from solver.spec.arrays.names import brief, is_digest
from solver.spec.noise_shape import NoiseShape

_D = '<mi mathvariant="normal">d</mi>'
_J = "<mi>j</mi>"
_MODE, _EIGENVALUE = f"<msub><mi>e</mi>{_J}</msub>", f"<msub><mi>λ</mi>{_J}</msub>"
# The sign between g and dB, and its meaning.
_CALCULI = {"ito": (THIN, "in Itô’s sense"), "stratonovich": ("<mo>∘</mo>", "in Stratonovich’s sense")}


def _sum(*factors: str, over: str = _J) -> str:
    return f"<msub><mo>∑</mo><mrow>{over}</mrow></msub>{''.join(factors)}{_MODE}"


class _Component:
    """One component's line and its conditions. Beside other components, its random symbols carry its name."""

    def __init__(self, name: str, problem: Problem, spec: Spec, is_alone: bool) -> None:
        self._problem, self._spec, self._is_alone = problem, spec, is_alone
        self._unknown = typeset(name, spec)
        self.boundary = boundary_conditions(problem, self._unknown, spec)
        self.is_random = bool(problem["noise_amplitude"]) or problem["initial_eigenvalues"] is not None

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

    def _noise_term(self) -> str:
        if not self._problem["noise_amplitude"]:
            return ""
        if self._is_additive():
            return f"<mo>+</mo>{_D}{self._own('B')}"
        product, _ = _CALCULI[self._problem["calculus"]]
        return f"{plus(self._formula('noise_factor', 'multiply'))}{product}{_D}{self._own('B')}"

    def equation(self) -> str:
        return math(_D, self._unknown, EQUALS, self._drift(), THIN, _D, "<mi>t</mi>", self._noise_term())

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
        return f"{math(start, self._own('β'))}, one Brownian motion for the whole box"

    def _motions_with_eigenvalues(self, start: str) -> str:
        variance, motion = self._of_mode("q"), self._of_mode("β")
        spectrum = math(variance, EQUALS, self._formula("noise_eigenvalues"))
        series = _sum(f"<msqrt>{variance}</msqrt>", motion)
        return f"{math(start, series)} with {spectrum} and independent Brownian motions {math(motion)}"

    def _motions_with_a_power_law(self, start: str) -> str:
        rho, motion = self._problem["rho"], self._of_mode("β")
        weight = f"<msubsup><mi>λ</mi>{_J}<mrow>{number(-rho)}</mrow></msubsup>" if rho else ""
        has_a_wall = any("dirichlet" in conditions_at_ends(name) for name in self._problem["boundary"])
        over = f"{_EIGENVALUE}<mo>&gt;</mo><mn>0</mn>" if rho and not has_a_wall else _J
        return f"{math(start, _sum(weight, motion, over=over))} with independent Brownian motions {math(motion)}"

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
        if problem["noise_amplitude"]:
            yield self._motions()
            if not self._is_additive():
                yield _CALCULI[problem["calculus"]][1]


def _domain(problem: Problem) -> str:
    sides = zip(problem["origin"], problem["lengths"], strict=True)
    intervals = (bracketed(f"{number(start)}<mo>,</mo>{number(start + length)}") for start, length in sides)
    return f"on {math('<mo>×</mo>'.join(intervals))} up to {math('<mi>t</mi>', EQUALS, number(problem['final_time']))}"


def _definitions(spec: Spec, conditions: Iterable[str]) -> Iterator[str]:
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
        yield _hint([*shared, *own[0], *_definitions(spec, own[0])])
        return
    if sum(each.is_random for each in components) > 1:
        shared.append("the components’ random terms are independent of each other")
    yield _hint([*shared, *_definitions(spec, map("".join, own))])
    yield from map(_hint, own)


def equation_mathml(spec: Spec) -> str:
    """A fragment of HTML, for a filled-in spec of any release. It has no script and no style."""
    problems = components_in(spec)
    components = [_Component(name, own, spec, is_alone=len(problems) == 1) for name, own in problems.items()]
    return f'<div class="scroll" tabindex="0">{"".join(_paragraphs(spec, components))}</div>'
