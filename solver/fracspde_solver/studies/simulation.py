"""The job kind `simulation`: statistics of the solution at the output times."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from fracspde_solver.diagnostics.barrier_overshoot import OVERSHOOT, Overshoot
from fracspde_solver.diagnostics.check.coupled_runs import IMPOSSIBLE, MOMENTS, Check
from fracspde_solver.diagnostics.check.design import CheckedJob, Design, choose_design
from fracspde_solver.diagnostics.check.subsampling import subsampling_cost
from fracspde_solver.diagnostics.check.warning import Assessment
from fracspde_solver.diagnostics.moved_times import moved_times_warning
from fracspde_solver.diagnostics.no_limit import observable_limit_warnings
from fracspde_solver.diagnostics.rare_events.warning import RareEvents, effective_samples_warning
from fracspde_solver.diagnostics.unresolved.search import FeatureSearch
from fracspde_solver.diagnostics.unresolved.sensitivity import Sensitivity
from fracspde_solver.diagnostics.unresolved.warning import Note, as_notes
from fracspde_solver.diagnostics.zero_diffusivity import zero_diffusivity_warnings
from fracspde_solver.equation.sources import check_sources
from fracspde_solver.errors import Notice
from fracspde_solver.input.kinds import Simulation
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.quantities.integrals import quadrature_box
from fracspde_solver.quantities.of_interest import Quantities
from fracspde_solver.schemes import scheme_for
from fracspde_solver.space.box import AXES
from fracspde_solver.statistics.summary import Moments, Summary
from fracspde_solver.studies.base import SampledStudy
from fracspde_solver.studies.optional_outputs import OptionalOutputs
from fracspde_solver.studies.simulation_sampler import SimulationSampler, fields_in
from fracspde_solver.work import cost
from fracspde_solver.work.chunks import Cut
from fracspde_solver.work.cost import Cost, history_values
from fracspde_solver.work.ledger import Outcome

_USUAL_OUTPUTS = 21
_OUTPUT_TOLERANCE = 16
# A kept value is held as it is gathered, as bytes, and twice more as the job's file is written.
_BYTES_A_KEPT_VALUE = 4 * 8


class SimulationStudy(SampledStudy[Simulation]):
    def __init__(self, spec: Simulation) -> None:
        super().__init__(spec)
        self.scheme = scheme_for(spec.scheme, self.equation)
        self.stepped = self.equation.box(spec.modes)
        self.output_steps = spec.output_steps
        self.qoi = Quantities.of(spec.problem, spec.observables, spec.points)
        self.postprocessed = self.box.modes != self.stepped.modes
        self.optional = OptionalOutputs(spec, self.qoi, self.stepped, self.box)

    def history(self) -> int:
        return history_values(self.equation, self.stepped, [(self.scheme, self.spec.steps)], self.spec.steps)

    def work(self) -> int:
        further = self.box.node_count * len(self.output_steps) if self.postprocessed else 0
        return self.stepped.node_count * self.spec.steps + further

    def stored_values(self) -> int:
        fields = len(self.output_steps) * self.stepped.node_count * (2 + self.spec.keep_paths)
        return fields + self.optional.size()

    def _plain_cost(self, outputs: int) -> Cost:
        spec, values = self.spec, self.batch * self.box.state_size
        stepping = cost.ensemble_cost(self.equation, self.stepped, self.batch, [(self.scheme, spec.steps)], spec.steps)
        output = cost.transform_seconds(self.stepped, self.batch) + 4 * cost.pass_seconds(values)
        if not self.postprocessed:
            return stepping + Cost(outputs * output, 2 * values)
        output += cost.normals_seconds(values) + 4 * cost.pass_seconds(values)
        return stepping + Cost(outputs * output, 4 * values + 9 * self.box.state_size)

    def cost(self) -> Cost:
        outputs = len(self.output_steps)
        observing = self.qoi.cost(quadrature_box(self.box), self.batch).repeated(outputs)
        # The moments are held as they are summed, as bytes, and twice more as they are merged.
        moments = 4 * outputs * (self.stepped.values_size * (2 + self.spec.keep_paths) + 4 * self.qoi.scalars)
        following = self.qoi.step_cost(quadrature_box(self.box), self.batch).repeated(self.spec.steps)
        return self._plain_cost(outputs) + observing + following + Cost(0, moments)

    def estimate(self) -> dict[str, Any]:
        """Adds the optional outputs and the subsampling, which would move the chunks and so the digits if in `cost`."""
        estimate = super().estimate()
        subsampling = subsampling_cost(self.job, self.batch) if self.spec.check else Cost()
        seconds = estimate["cpu_seconds"] + subsampling.seconds * math.ceil(self.spec.samples / self.batch)
        chunk_bytes = estimate["chunk_bytes"] + _BYTES_A_KEPT_VALUE * self.optional.size() + 8 * subsampling.values
        if self.spec.keep_noise:  # Its path is drawn a second time.
            runs = [(self.scheme, self.spec.steps)]
            chunk_bytes += 8 * cost.history_cost(self.equation, self.stepped, self.batch, runs, self.spec.steps).values
        return estimate | {"cpu_seconds": float(f"{seconds:.2g}"), "chunk_bytes": chunk_bytes}

    def chunking_seconds(self) -> float:
        # Ordinary output options do not move the cuts, and so not even the last digit of a statistic.
        usual, actual = self._plain_cost(min(self.spec.steps + 1, _USUAL_OUTPUTS)).seconds, self.cost().seconds
        return usual if actual < _OUTPUT_TOLERANCE * usual else actual

    def chunking_values(self) -> int:
        return 2 * min(self.spec.steps + 1, _USUAL_OUTPUTS) * self.stepped.values_size

    @cached_property
    def job(self) -> CheckedJob:
        spec, boxes = self.spec, (self.stepped, self.box)
        return CheckedJob(
            self.equation, self.scheme, *boxes, spec.steps, self.output_steps, self.qoi, spec.samples, spec.seed
        )

    @cached_property
    def _design(self) -> Design:
        spec, job = self.spec, self.job
        # Observations at many output times reuse their buffers, and can take a third of what the model says.
        observing = self.qoi.cost(quadrature_box(self.box), self.batch).seconds * len(self.output_steps)
        return choose_design(job, self.seconds(spec.samples) - 2 / 3 * observing * math.ceil(spec.samples / self.batch))

    def cuts(self) -> list[Cut]:
        check = [Cut(Check(self._design), range(self._design.paths))] if self.spec.check else []
        return super().cuts() + check

    def cheaper_spec(self) -> tuple[Simulation, Notice] | None:
        detail = (
            "With its check this job would pass a limit on work or RAM, so it runs without: it has no bias, and "
            "would not warn of too few steps or modes. Run it smaller to have it checked."
        )
        unchecked = self.spec.model_copy(update={"check": False})
        return (unchecked, Notice(code="not-checked", detail=detail)) if self.spec.check else None

    def warnings(self) -> list[Notice]:
        return moved_times_warning(self.spec) + observable_limit_warnings(self.equation, self.qoi.functionals)

    def unresolved_parts(self, pause: Callable[[], None]) -> list[Note]:
        spec = self.spec
        sensitivity = Sensitivity(self.scheme, spec.steps, spec.seed, spec.samples, pause, self.output_steps, self.qoi)
        check_sources(self.equation, spec.time_at(sensitivity.last_step))
        search = FeatureSearch(self.equation, self.stepped, self.qoi.observables, sensitivity)
        of_observables = chain(search.in_observables(self.box), search.in_reductions(self.box))
        return as_notes(chain(search.between_samples(), search.beyond_the_modes(), of_observables))

    def sampler(self) -> SimulationSampler:
        return SimulationSampler(self.job, self.optional, self.batch)

    def unpadded(self, values: Floats) -> Floats:
        return self.optional.unpadded(values, self.stepped.points)

    def _of_statistics(self, moments: Moments) -> Moments:
        """Drops the columns that pad the statistics."""
        count = self.qoi.scalars
        return Moments(moments.count, moments.mean[:, :count], moments.comoment[:, :count])

    def _on_nodes(self, field: Moments) -> Moments:
        """Reshapes the field's moments as [time, component, node], without the padding."""
        both, count = (field.mean, field.comoment), self.stepped.count
        sums = (self.unpadded(values).reshape(len(values), count, -1) for values in both)
        return Moments(field.count, *sums)

    def _effective_samples(self, sizes: Moments, times: list[float]) -> list[Notice]:
        names = [f"{name} at t = {time:.6g}" for time in times for name in self.qoi.names()]
        own = self._of_statistics(sizes)
        return effective_samples_warning(names, Moments(own.count, own.mean.ravel(), own.comoment.ravel()))

    def _diagnostics(self, summary: Summary, times: list[float]) -> tuple[list[Notice], Floats | None]:
        """Returns the warnings, and the bias if the job is checked."""
        moments, context = summary.moments, (self.equation, self.stepped, self.qoi, times)
        statistics, on_nodes = self._of_statistics(moments["scalars"]), self._on_nodes(moments["field"])
        warnings = self._effective_samples(moments["sizes"], times)
        warnings = warnings or RareEvents(*context, statistics, on_nodes).warnings()
        bias = None
        if IMPOSSIBLE in summary.notes:
            detail = f"This job has no bias, since it cannot be run on other modes. {summary.notes[IMPOSSIBLE]}"
            warnings.append(Notice(code="not-checked", detail=detail))
        elif MOMENTS in moments:
            assessment = Assessment(self._design, summary, statistics, times)
            warnings, bias = assessment.warnings() + warnings, assessment.bias
        if OVERSHOOT in moments:
            overshoot = Overshoot(*context, moments[OVERSHOOT].mean, statistics, on_nodes)
            if own := overshoot.warnings():  # The check sees only a part of this error, and would advise wrongly.
                warnings = own + [notice for notice in warnings if notice["code"] != own[0]["code"]]
            bias = None if bias is None else np.maximum(bias, overshoot.errors)
        return warnings + zero_diffusivity_warnings(self.equation, self.qoi, self.stepped), bias

    def _result(self, scalars: Moments, times: list[float], bias: Floats | None) -> dict[str, Any]:
        variance = scalars.variance

        def statistic(column: int) -> dict[str, Any]:
            stderr = [None] * len(times)
            if variance is not None:
                stderr = np.sqrt(variance[:, column] / scalars.count).tolist()
            own_bias = None if bias is None else bias[:, column].tolist()
            return {"mean": scalars.mean[:, column].tolist(), "stderr": stderr, "bias": own_bias}

        return {"times": times, "mean_square_norm": statistic(0), **self.qoi.shaped(statistic)}

    def early_result(self, moments: Floats) -> dict[str, Any]:
        """`moments` is [time, mean or comoment, statistic], of the first batch, which is always full."""
        times = [self.spec.time_at(step) for step in self.output_steps[: len(moments)]]
        result = self._result(Moments(self.batch, moments[:, 0], moments[:, 1]), times, bias=None)
        is_cut_short = len(times) < len(self.output_steps)
        return result | {"samples": self.batch} | ({"until": times[-1]} if is_cut_short else {})

    def _coordinates(self, times: list[float]) -> dict[str, Floats]:
        names = {"components": np.array(self.qoi.components)} if self.equation.is_system else {}
        return {**dict(zip(AXES, self.stepped.axes(), strict=False)), "times": np.array(times), **names}

    def fields_of_frames(self, first_output: int, frames: Sequence[Sequence[Floats]]) -> dict[str, Floats]:
        times = [self.spec.time_at(step) for step in self.output_steps[first_output : first_output + len(frames)]]
        means, paths = fields_in(frames)
        return self._coordinates(times) | {"mean": self.unpadded(means), "paths": self.unpadded(paths)}

    def finish(self, summary: Summary) -> Outcome:
        field, times = summary.moments["field"], [self.spec.time_at(step) for step in self.output_steps]
        field_variance = field.variance
        warnings, bias = self._diagnostics(summary, times)
        result = self._result(summary.moments["scalars"], times, bias)
        fields = {
            **self._coordinates(times),
            "mean": self.unpadded(field.mean),
            **({} if field_variance is None else {"variance": self.unpadded(field_variance)}),
            "paths": self.unpadded(summary.paths),
            "sample": self.unpadded(summary.first_sample),
            **self.optional.fields(summary),
        }
        return Outcome(result, warnings, fields)
