"""Where the time goes: in the solver by stage, and in the database for each chunk."""

import cProfile
import pstats
import time
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks.measuring import BACK_ENDS, deployed, one_core, report
from benchmarks.peers.exponax_race import CASES, ours
from fracspde_service.settings import Settings
from fracspde_service.store import leases, results, schema, submissions
from fracspde_service.store.database import Database
from fracspde_solver.plan import Plan
from tests.harness.solving import solve
from tests.harness.specs import example, simulation

# By the file of each kernel.
_STAGES = {
    **dict.fromkeys(("lines", "lone_line"), "transforms"),
    "program": "formula",
    "round_trip": "transforms and formula in one",
    "normals": "normals",
    **dict.fromkeys(("updates", "secant"), "updates"),
    "runge_kutta": "transforms and updates in one",
}


def _shares(run: Callable[[], object]) -> str:
    run()
    with cProfile.Profile() as profile:
        run()
    totals: Counter[str] = Counter()
    for (path, _, _), (_, _, own_time, _, _) in pstats.Stats(profile).stats.items():
        module = Path(path).stem if "/kernels/" in path else None
        totals[_STAGES.get(module, "Python and set-up")] += own_time
    return ", ".join(f"{stage} {share / totals.total():.0%}" for stage, share in totals.most_common())


def profile() -> None:
    jobs = {"Table 1, liu": example("table-1") | {"samples": 10_000}}
    for modes, samples in (([500], 4000), ([127, 127], 128), ([31, 31, 31], 64)):
        spec = simulation({"lengths": [1] * len(modes)}, modes=modes, steps=16, samples=samples, times=[0.2])
        jobs[f"{' × '.join(map(str, modes))}, averaged-midpoint"] = spec | {"check": False}
    with one_core():
        for name, spec in jobs.items():
            print(f"  {name}: {_shares(partial(solve, spec))}")
        print(f"  Gray–Scott, 53 steps of etdrk4: {_shares(ours(CASES['Gray–Scott'], 'etdrk4', 53))}")


def chunk_cost() -> None:
    plan = Plan.read(example("table-1") | {"samples": 5_000_000})
    summary, count = plan.run_chunk(0), 300
    for back_end in BACK_ENDS:
        with deployed(back_end) as deployment:
            url = deployment.env.get("FRACSPDE_DATABASE_URL")
            schema.migrate(database := Database(Settings(data_dir=deployment.folder, database_url=url)))
            submissions.submit(database, "", plan, 1)
            start, own_start = time.perf_counter(), time.process_time()
            for _ in range(count):
                results.commit_chunk(database, leases.claim_chunk(database, "worker"), plan, summary, 0)
            total, own = time.perf_counter() - start, time.process_time() - own_start
            database.engine.dispose()
        report(f"{back_end}: claiming and committing a chunk", 1000 * total / count, "ms")
        report(f"{back_end}: of which the worker waits for the database", 1000 * (total - own) / count, "ms")
