"""One step of the sums that `multilevel.path_controls` defines."""

from fracspde_solver.kernels.arrays import Floats, Integers
from fracspde_solver.kernels.simd.compiler import kernel


@kernel
def add_to_fading_sums(
    sums: Floats, before: Floats, u: Floats, ou: Floats, entries: Integers, laws: Floats, fadings: Floats
) -> None:
    """Adds one step's noise increments to `sums`, which is [sample, mode, fading, L or Q].

    `before` is [sample, mode, u or O]. For each of the modes at those `entries`, `laws` has e^−ζ and Var W.
    """
    for sample in range(sums.shape[0]):
        for mode in range(entries.size):
            decay_factor, variance, now = laws[mode, 0], laws[mode, 1], ou[sample, entries[mode]]
            increment = now - decay_factor * before[sample, mode, 1]
            square = decay_factor * before[sample, mode, 0] * increment + (increment * increment - variance) / 2
            before[sample, mode, 0], before[sample, mode, 1] = u[sample, entries[mode]], now
            for number in range(fadings.size):
                sums[sample, mode, number, 0] = fadings[number] * sums[sample, mode, number, 0] + increment
                sums[sample, mode, number, 1] = fadings[number] * sums[sample, mode, number, 1] + square
