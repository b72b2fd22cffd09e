"""One level of an expectation, run by itself."""

from fracspde_solver.multilevel.levels import Level, Resolution
from fracspde_solver.plan import Plan
from fracspde_solver.work.workload import batches


def level_of(spec, steps, number=0, is_coupled=False, modes=7):
    estimand = Plan.read(spec)._study._estimand
    return Level(estimand, Resolution((modes,) * estimand.equation.dimension, steps, 0, number), is_coupled)


def summary_of(level, samples):
    return level.sampler().run(batches(samples, level.batch, lambda share: None))
