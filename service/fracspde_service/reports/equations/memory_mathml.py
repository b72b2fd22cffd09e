"""The symbols that memory brings into a typeset equation, and their definitions."""

import re
from collections.abc import Iterator

from fracspde_service.reports.equations.mathml import EQUALS, MINUS, bracketed, math, number, typeset
from fracspde_solver.model.about import fields_of
from fracspde_solver.model.problem import Problem

_T, _S = "<mi>t</mi>", "<mi>s</mi>"


class MemoryNotation:
    """Its letters give way to the spec's own names, such as a current I or a parameter β."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem

    def _is_taken(self, letter: str) -> bool:
        names = (*self._problem.parameters, *self._problem.by_component)
        return any(re.sub("<[^>]*>", "", typeset(name, self._problem)) == letter for name in names)

    def _free(self, letters: str) -> str:
        return next((letter for letter in letters if not self._is_taken(letter)), letters[0])

    def _symbol(self, field: str) -> str:
        letter = fields_of(Problem)[field].symbol
        return number(getattr(self._problem, field)) if self._is_taken(letter) else f"<mi>{letter}</mi>"

    def _value(self, field: str) -> str:
        symbol, value = self._symbol(field), number(getattr(self._problem, field))
        return math(value) if symbol == value else math(symbol, EQUALS, value)

    @property
    def motion(self) -> str:
        """The letter of the processes that drive the noise. Beside a Caputo derivative, β is that one's order."""
        return self._free("WZXY") if self._problem.has_caputo_derivative else "β"

    @property
    def derivative(self) -> str:
        return f"<msubsup><mo>∂</mo>{_T}<mrow>{number(self._problem.time_order)}</mrow></msubsup>"

    def _integral_sign(self) -> str:
        return f"<mi>{self._free('IJKL')}</mi>"

    def integral(self, field: str, integrand: str) -> str:
        sign = f"<msup>{self._integral_sign()}<mrow>{number(getattr(self._problem, field))}</mrow></msup>"
        return sign + bracketed(integrand, stretchy="<mfrac>" in integrand)

    def processes(self, several: bool) -> str:
        """Names the processes that drive the noise."""
        if self._problem.correlation_time is not None:
            return "integrated Ornstein–Uhlenbeck process" + "es" * several
        return "fractional " * self._problem.is_correlated + "Brownian motion" + "s" * several

    def _noise_law(self) -> Iterator[str]:
        if self._problem.correlation_time is not None:
            theta = self._symbol("correlation_time")
            lag = f'<mo stretchy="false">|</mo>{_T}{MINUS}{_S}<mo stretchy="false">|</mo>'
            decay = f"<msup><mi>e</mi><mrow>{MINUS}{lag}<mo>/</mo>{theta}</mrow></msup>"
            covariance = math(decay, "<mo>/</mo>", bracketed(f"<mn>2</mn><mo>⋅</mo>{theta}"))
            yield (
                f"an Ornstein–Uhlenbeck process here is stationary, with correlation time "
                f"{self._value('correlation_time')} and covariance {covariance}"
            )
        elif self._problem.hurst and self._problem.is_correlated:
            variance = math(f"<msup>{_T}<mrow>{number(2 * self._problem.hurst)}</mrow></msup>")
            yield f"a fractional Brownian motion here has Hurst index {self._value('hurst')} and variance {variance}"

    def definitions(self, has_reaction: bool, has_noise: bool) -> Iterator[str]:
        if self._problem.has_caputo_derivative:
            yield f"{math(self.derivative)} is the Caputo derivative of order {self._value('time_order')}"
        terms = {"reaction": has_reaction, "noise": has_noise}
        orders = [
            f"{self._value(f'{term}_integration')} on the {term}"
            for term, is_there in terms.items()
            if is_there and getattr(self._problem, f"{term}_integration")
        ]
        if orders:
            sign = math(self._integral_sign())
            yield f"{sign} is the Riemann–Liouville integral in time, of order {' and '.join(orders)}"
        if has_noise:
            yield from self._noise_law()
