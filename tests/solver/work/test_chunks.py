"""How samples are cut into chunks."""

from fracspde_solver.plan import Plan
from tests.harness.specs import study


def test_chunks_cover_every_sample_once():
    for samples in (1, 7, 1000, 4321, 123_457):
        plan = Plan.read(study(modes=500, samples=samples))
        covered = [sample for chunk in range(plan.chunk_count) for sample in plan.samples_of(chunk)]
        assert covered == list(range(samples))
        assert all(map(plan.samples_of, range(plan.chunk_count)))
