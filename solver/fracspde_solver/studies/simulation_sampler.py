"""Runs a simulation's samples, and gathers what is read off them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from fracspde_solver.diagnostics.barrier_overshoot import OVERSHOOT
from fracspde_solver.diagnostics.blow_up import GuardedEnsemble
from fracspde_solver.diagnostics.check.design import Subject
from fracspde_solver.diagnostics.check.subsampling import SubsampledRuns, subsampled_paths
from fracspde_solver.equation.galerkin import Galerkin
from fracspde_solver.equation.steepness import mean_depths, steep_barriers
from fracspde_solver.kernels.arrays import Floats, aligned_zeros, round_up, unpadded
from fracspde_solver.kernels.steps.updates import add_to_moments
from fracspde_solver.noise.further_modes import FurtherModes, further_variances
from fracspde_solver.quantities.integrals import quadrature_box
from fracspde_solver.quantities.observer import Observer
from fracspde_solver.quantities.point_values import FieldValues
from fracspde_solver.statistics.summary import Moments, Summary
from fracspde_solver.studies.optional_outputs import SPECTRUM, KeptNoise, OptionalOutputs
from fracspde_solver.work.workload import Batch


def fields_in(frames: Sequence[Sequence[Floats]]) -> tuple[Floats, Floats]:
    """The mean, [time, entry], and the first kept path, [0 or 1, time, entry], in frames that checkpoints have stored."""
    means = np.array([frame[0] for frame in frames])
    return means, np.stack([frame[1][:1] for frame in frames], axis=1)


class _Tally:
    """What a chunk has gathered so far."""

    checkpoint_values = ("_count", "_first_sample", "_sighted")

    def __init__(self, subject: Subject, keepsakes: OptionalOutputs, samples: range) -> None:
        spec, outputs, scalars = keepsakes.spec, len(subject.output_steps), round_up(subject.watch.scalars)
        self._subject, self._samples = subject, samples
        widths = {"scalars": scalars, "sizes": scalars, "field": subject.stepped.values_size}
        widths |= {SPECTRUM: subject.whole.state_size} if spec.spectrum else {}
        self._sums = {name: aligned_zeros([2, outputs, width]) for name, width in widths.items()}
        self._limits, self._depth_sums = steep_barriers(subject.equation), np.zeros((outputs, subject.stepped.count))
        kept = len(range(samples.start, min(samples.stop, spec.keep_paths)))
        self._paths = np.zeros((kept, outputs, subject.stepped.values_size))
        self._noise = np.zeros((kept * spec.keep_noise, outputs, subject.stepped.count * keepsakes.noise_nodes))
        self._values = np.zeros((len(samples) * spec.keep_values, outputs, subject.watch.scalars))
        self._count, self._first_sample, self._sighted = 0, np.empty(0), Summary({})

    @property
    def frames(self) -> list[Floats]:
        """The mean field and the kept paths come first, where `fields_in` finds them."""
        sums = dict(self._sums)
        field_means, field_comoments = sums.pop("field")
        kept = (each.swapaxes(0, 1) for each in (self._paths, self._noise, self._values))
        return [field_means, *kept, field_comoments, self._depth_sums, *chain.from_iterable(sums.values())]

    def _keep(self, kept: Floats, output: int, values: Floats) -> None:
        """Those of the batch's samples for which there is room."""
        if len(rows := kept[self._count : self._count + len(values), output]):
            rows[...] = values[: len(rows)]

    def add(self, output: int, scalars: Floats, field: Floats, u_hat: Floats) -> None:
        """Of the batch's samples that count."""
        subject = self._subject
        seen = {"scalars": scalars, "sizes": np.abs(scalars), "field": field, SPECTRUM: u_hat}
        for name, sums in self._sums.items():
            add_to_moments(sums[0, output], sums[1, output], seen[name], self._count)
        if self._limits:
            values = unpadded(field, (subject.stepped.count, *subject.stepped.points))
            self._depth_sums[output] += mean_depths(self._limits, values).sum(axis=0)
        self._keep(self._paths, output, field)
        self._keep(self._values, output, scalars[:, : subject.watch.scalars])
        if output == len(subject.output_steps) - 1 and self._samples[self._count] == 0:
            self._first_sample = field[0].copy()

    def add_noise(self, output: int, noise: Floats) -> None:
        self._keep(self._noise, output, noise)

    def glimpse(self, output: int) -> Floats:
        """[mean or comoment, statistic]"""
        return self._sums["scalars"][:, output].copy()

    def close_batch(self, batch: Batch, sights: SubsampledRuns | None) -> None:
        self._count += batch.count
        if sights:
            self._sighted = self._sighted.merge(sights.summary())

    def summary(self) -> Summary:
        moments = {name: Moments(self._count, *both) for name, both in self._sums.items()}
        if self._limits:
            moments[OVERSHOOT] = Moments(self._count, self._depth_sums / self._count, 0 * self._depth_sums)
        values = (self._values,) if len(self._values) else ()
        summary = Summary(moments, self._paths, self._first_sample, values=values).merge(self._sighted)
        return replace(summary, noise=self._noise if len(self._noise) else np.empty(0))


class SimulationSampler:
    def __init__(self, subject: Subject, keepsakes: OptionalOutputs, batch: int) -> None:
        stepped, whole, noise = subject.stepped, subject.whole, subject.equation.noise
        is_postprocessed = whole.modes != stepped.modes
        is_felt = is_postprocessed and subject.scheme.feels_further_modes
        variance = further_variances(noise, stepped, whole) if is_felt else None
        self._subject, self._keepsakes, self._spec = subject, keepsakes, keepsakes.spec
        self._run = subject.scheme(Galerkin(subject.equation, stepped, batch), subject.steps, variance)
        self._ensemble = GuardedEnsemble([self._run], subject.steps, subject.seed)
        self._further = FurtherModes(noise, stepped, whole, subject.seed, batch) if is_postprocessed else None
        self._observe = Observer(subject.watch, quadrature_box(whole), batch)
        self._reader = self._observe.reader()
        self._field_values = FieldValues(stepped, whole, batch)
        self._scalars = aligned_zeros([batch, round_up(subject.watch.scalars)])
        self._outputs = {step: number for number, step in enumerate(subject.output_steps)}
        self._sighted = subsampled_paths(subject) if self._spec.check else 0
        self._sights = SubsampledRuns(subject, self._observe, self._run, self._ensemble.path) if self._sighted else None

    def _look(self, batch: Batch, done: int, tally: _Tally, sights: SubsampledRuns | None) -> None:
        """At an output time."""
        output, time, count = self._outputs[done], self._spec.time_at(done), batch.count
        u_hat, scalars = self._run.u_hat, self._scalars
        if batch.samples[0] != batch.among.start:  # It adds to what the earlier batches have gathered.
            batch.checkpoints.recall_frames()
        if self._further:
            before = self._subject.output_steps[output - 1] if output else 0
            u_hat = self._further.join(u_hat, batch.samples, output, time, (done - before) * self._run.tau)
        with self._ensemble.blaming_blow_ups(batch.samples, batch.tick):
            self._observe(u_hat, time, scalars, self._reader)
        if sights:
            sights.look(u_hat, done, time, output, scalars[:count])
        tally.add(output, scalars[:count], self._field_values(u_hat, time)[:count], u_hat[:count])
        batch.checkpoints.frame_changed(output)
        if batch.samples[0] == 0:
            batch.checkpoints.show(partial(tally.glimpse, output))

    def _walk(self, batch: Batch, tally: _Tally) -> None:
        subject, first = self._subject, int(batch.samples[0])
        follows, final_time = subject.watch.follows_steps, subject.equation.final_time
        noise = KeptNoise(self._keepsakes, batch) if self._spec.keep_noise and first < self._spec.keep_paths else None
        sights = self._sights if first < self._sighted else None
        if sights:
            sights.start(batch)
        carriers = self._ensemble, self._reader, self._further, sights, noise, tally
        frames = tally.frames + (self._sights.frames if self._sights else [])
        for done in batch.steps(self._ensemble.walk(batch.samples, batch.tick), carriers, frames):
            if follows:
                time = final_time * done / subject.steps
                self._reader.follow(self._run.u_hat, time)
                if sights:
                    sights.follow(self._run.u_hat, done, time)
            if noise and done:
                noise.step()
            if done not in self._outputs:
                continue
            self._look(batch, done, tally, sights)
            if noise:
                tally.add_noise(self._outputs[done], noise.at(self._outputs[done])[: batch.count])
            if done == subject.output_steps[-1]:
                break
        batch.checkpoints.recall_frames()
        tally.close_batch(batch, sights)

    def run(self, batches: Iterator[Batch]) -> Summary:
        first = next(batches)
        tally = _Tally(self._subject, self._keepsakes, first.among)
        for batch in chain([first], batches):
            self._walk(batch, tally)
        return tally.summary()
