"""Features of the boundary values that are so narrow that the steps or the modes may miss them altogether."""

from collections.abc import Iterator

from fracspde_solver.diagnostics.unresolved.effect import Finding, Gauge
from fracspde_solver.equation.equation import Equation
from fracspde_solver.space.box import Box
from fracspde_solver.space.resolution.counts import UNSEEN, resolving_counts


def narrow_boundary_values(equation: Equation, box: Box, gauge: Gauge) -> Iterator[Finding]:
    for component in equation.components:
        if not (component.lift and gauge.last_step):
            continue
        counts = resolving_counts(box, equation.final_time, [component.lift], [])
        cause = f"{equation.of(component, 'The boundary values')} have a pulse or an oscillation that"
        if counts.steps > UNSEEN * gauge.steps:
            yield Finding(f"{cause} the steps may miss", f"Try {counts.steps} steps.", None)
        if any(count > UNSEEN * own for count, own in zip(counts.modes, box.intervals, strict=True)):
            yield Finding(f"{cause} the modes may miss", f"Try {list(map(max, counts.modes, box.modes))} modes.", None)
