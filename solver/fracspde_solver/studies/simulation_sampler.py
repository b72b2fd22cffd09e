"""Runs a simulation's samples, and accumulates their moments and kept paths."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from fracspde_solver.diagnostics.barrier_overshoot import OVERSHOOT
from fracspde_solver.diagnostics.blow_up import GuardedEnsemble
from fracspde_solver.diagnostics.check.design import CheckedJob
from fracspde_solver.diagnostics.check.subsampling import SubsampledRuns, subsampled_paths
from fracspde_solver.equation.galerkin import Galerkin
from fracspde_solver.equation.steepness import mean_depths, steep_barriers
from fracspde_solver.kernels.arrays import Floats, aligned_zeros, round_up, unpadded
from fracspde_solver.kernels.steps.updates import add_to_moments
from fracspde_solver.noise.further_modes import FurtherModes, further_variances
from fracspde_solver.quantities.integrals import quadrature_box
from fracspde_solver.quantities.linear_functionals import FieldValues
from fracspde_solver.quantities.observer import Observer
from fracspde_solver.statistics.summary import Moments, Summary
from fracspde_solver.studies.optional_outputs import SPECTRUM, KeptNoise, OptionalOutputs
from fracspde_solver.work.workload import Batch


def fields_in(frames: Sequence[Sequence[Floats]]) -> tuple[Floats, Floats]:
    """Returns the mean, [time, entry], and the first kept path, [0 or 1, time, entry], from stored frames."""
    means = np.array([frame[0] for frame in frames])
    return means, np.stack([frame[1][:1] for frame in frames], axis=1)


class _Accumulator:
    """What a chunk has gathered so far."""

    checkpoint_values = ("_count", "_first_sample", "_subsampled")

    def __init__(self, job: CheckedJob, optional: OptionalOutputs, samples: range) -> None:
        spec, outputs, scalars = optional.spec, len(job.output_steps), round_up(job.qoi.scalars)
        self._job, self._samples = job, samples
        widths = {"scalars": scalars, "sizes": scalars, "field": job.stepped.values_size}
        widths |= {SPECTRUM: job.whole.state_size} if spec.spectrum else {}
        self._sums = {name: aligned_zeros([2, outputs, width]) for name, width in widths.items()}
        self._limits, self._depth_sums = steep_barriers(job.equation), np.zeros((outputs, job.stepped.count))
        kept = len(range(samples.start, min(samples.stop, spec.keep_paths)))
        self._paths = np.zeros((kept, outputs, job.stepped.values_size))
        self._noise = np.zeros((kept * spec.keep_noise, outputs, job.stepped.count * optional.noise_nodes))
        self._values = np.zeros((len(samples) * spec.keep_values, outputs, job.qoi.scalars))
        self._count, self._first_sample, self._subsampled = 0, np.empty(0), Summary({})

    @property
    def frames(self) -> list[Floats]:
        """The mean field and the kept paths come first, where `fields_in` finds them."""
        sums = dict(self._sums)
        field_means, field_comoments = sums.pop("field")
        kept = (each.swapaxes(0, 1) for each in (self._paths, self._noise, self._values))
        return [field_means, *kept, field_comoments, self._depth_sums, *chain.from_iterable(sums.values())]

    def _keep(self, kept: Floats, output: int, values: Floats) -> None:
        """Stores the values of those of the batch's samples for which `kept` has room."""
        if len(rows := kept[self._count : self._count + len(values), output]):
            rows[...] = values[: len(rows)]

    def add(self, output: int, scalars: Floats, field: Floats, u_hat: Floats) -> None:
        """Adds the batch's samples at one output time, without those that only pad the batch."""
        job = self._job
        seen = {"scalars": scalars, "sizes": np.abs(scalars), "field": field, SPECTRUM: u_hat}
        for name, sums in self._sums.items():
            add_to_moments(sums[0, output], sums[1, output], seen[name], self._count)
        if self._limits:
            values = unpadded(field, (job.stepped.count, *job.stepped.points))
            self._depth_sums[output] += mean_depths(self._limits, values).sum(axis=0)
        self._keep(self._paths, output, field)
        self._keep(self._values, output, scalars[:, : job.qoi.scalars])
        if output == len(job.output_steps) - 1 and self._samples[self._count] == 0:
            self._first_sample = field[0].copy()

    def add_noise(self, output: int, noise: Floats) -> None:
        self._keep(self._noise, output, noise)

    def moments_at(self, output: int) -> Floats:
        """Returns the statistics' moments at one output time, as [mean or comoment, statistic]."""
        return self._sums["scalars"][:, output].copy()

    def close_batch(self, batch: Batch, subsampling: SubsampledRuns | None) -> None:
        self._count += batch.count
        if subsampling:
            self._subsampled = self._subsampled.merge(subsampling.summary())

    def summary(self) -> Summary:
        moments = {name: Moments(self._count, *both) for name, both in self._sums.items()}
        if self._limits:
            moments[OVERSHOOT] = Moments(self._count, self._depth_sums / self._count, 0 * self._depth_sums)
        values = (self._values,) if len(self._values) else ()
        summary = Summary(moments, self._paths, self._first_sample, values=values).merge(self._subsampled)
        return replace(summary, noise=self._noise if len(self._noise) else np.empty(0))


class SimulationSampler:
    def __init__(self, job: CheckedJob, optional: OptionalOutputs, batch: int) -> None:
        stepped, whole, noise = job.stepped, job.whole, job.equation.noise
        is_postprocessed = whole.modes != stepped.modes
        is_used = is_postprocessed and job.scheme.averages_truncated_modes
        variance = further_variances(noise, stepped, whole) if is_used else None
        self._job, self._optional, self._spec = job, optional, optional.spec
        self._run = job.scheme(Galerkin(job.equation, stepped, batch), job.steps, variance)
        self._ensemble = GuardedEnsemble([self._run], job.steps, job.seed)
        self._further = FurtherModes(noise, stepped, whole, job.seed, batch) if is_postprocessed else None
        self._observe = Observer(job.qoi, quadrature_box(whole), batch)
        self._evaluator = self._observe.evaluator()
        self._field_values = FieldValues(stepped, whole, batch)
        self._scalars = aligned_zeros([batch, round_up(job.qoi.scalars)])
        self._outputs = {step: number for number, step in enumerate(job.output_steps)}
        self._subsampled = subsampled_paths(job) if self._spec.check else 0
        self._subsampling = (
            SubsampledRuns(job, self._observe, self._run, self._ensemble.path) if self._subsampled else None
        )

    def _record(self, batch: Batch, done: int, accumulator: _Accumulator, subsampling: SubsampledRuns | None) -> None:
        """Observes the run at an output time, and adds it to the accumulator."""
        output, time, count = self._outputs[done], self._spec.time_at(done), batch.count
        u_hat, scalars = self._run.u_hat, self._scalars
        if batch.samples[0] != batch.among.start:  # It adds to what the earlier batches have gathered.
            batch.checkpoints.recall_frames()
        if self._further:
            before = self._job.output_steps[output - 1] if output else 0
            u_hat = self._further.join(u_hat, batch.samples, output, time, (done - before) * self._run.tau)
        with self._ensemble.explaining_blow_ups(batch.samples, batch.tick):
            self._observe(u_hat, time, scalars, self._evaluator)
        if subsampling:
            subsampling.observe(u_hat, done, time, output, scalars[:count])
        accumulator.add(output, scalars[:count], self._field_values(u_hat, time)[:count], u_hat[:count])
        batch.checkpoints.frame_changed(output)
        if batch.samples[0] == 0:
            batch.checkpoints.keep_early(partial(accumulator.moments_at, output))

    def _walk(self, batch: Batch, accumulator: _Accumulator) -> None:
        job, first = self._job, int(batch.samples[0])
        follows, final_time = job.qoi.follows_steps, job.equation.final_time
        noise = KeptNoise(self._optional, batch) if self._spec.keep_noise and first < self._spec.keep_paths else None
        subsampling = self._subsampling if first < self._subsampled else None
        if subsampling:
            subsampling.start(batch)
        state = self._ensemble, self._evaluator, self._further, subsampling, noise, accumulator
        frames = accumulator.frames + (self._subsampling.frames if self._subsampling else [])
        for done in batch.steps(self._ensemble.walk(batch.samples, batch.tick), state, frames):
            if follows:
                time = final_time * done / job.steps
                self._evaluator.follow(self._run.u_hat, time)
                if subsampling:
                    subsampling.follow(self._run.u_hat, done, time)
            if noise and done:
                noise.step()
            if done not in self._outputs:
                continue
            self._record(batch, done, accumulator, subsampling)
            if noise:
                accumulator.add_noise(self._outputs[done], noise.at(self._outputs[done])[: batch.count])
            if done == job.output_steps[-1]:
                break
        batch.checkpoints.recall_frames()
        accumulator.close_batch(batch, subsampling)

    def run(self, batches: Iterator[Batch]) -> Summary:
        first = next(batches)
        accumulator = _Accumulator(self._job, self._optional, first.among)
        for batch in chain([first], batches):
            self._walk(batch, accumulator)
        return accumulator.summary()
