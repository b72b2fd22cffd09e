"""Runs the named parts, or all of them: python -m benchmarks [PART ...]"""

import os
import sys
from functools import partial

os.environ["OPENBLAS_NUM_THREADS"] = "1"

from benchmarks import measuring
from benchmarks.calibration import checks, coverage, functionals, memory_checks, memory_orders, system_checks, wells
from benchmarks.costs import (
    against_release,
    command_start,
    components,
    memory,
    observing,
    secant_race,
    stages,
    steps,
    threads,
    tolerance,
)
from benchmarks.peers import against_numpy, exponax_race, gray_scott, py_pde_race, race
from benchmarks.service import celery_tasks, checkpoints, overhead
from fracspde_solver.warmup import warm_up

# The last two go last, because JAX leaves threads behind.
PARTS = {
    "table-1": against_numpy.table_1,
    "last-release": against_release.last_release,
    "boxes": against_numpy.boxes,
    "multiplicative": against_numpy.multiplicative,
    "boundaries": steps.boundaries,
    "one-path": steps.one_path,
    "components": components.components,
    "memory-steps": memory.step_costs,
    "memory-race": memory.race,
    "memory-orders": memory_orders.orders,
    "secant-race": secant_race.race,
    "profile": stages.profile,
    "chunk-cost": stages.chunk_cost,
    "overhead": overhead.overhead,
    "workers": overhead.workers,
    "threads": threads.two_cores,
    "checkpoint-kills": checkpoints.kills,
    "checkpoint-cost": checkpoints.cost,
    "run-command": command_start.run_command,
    "celery-tasks": celery_tasks.task_cost,
    "latency": overhead.latency,
    "scaling": overhead.scaling,
    "check-cost": checks.check_cost,
    "following": observing.following,
    "keeping": observing.keeping,
    "functionals": functionals.biases,
    "functionals-to-a-tolerance": functionals.tolerances,
    "warnings": checks.warnings,
    "secant-warnings": partial(checks.warnings, "secant-midpoint"),
    "long-step-warnings": checks.long_step_warnings,
    "hard-warnings": checks.hard_warnings,
    "hard-expectations": checks.hard_expectations,
    "system-warnings": system_checks.warnings,
    "system-expectations": system_checks.expectations,
    "memory-warnings": memory_checks.warnings,
    "memory-expectations": memory_checks.expectations,
    "intervals": checks.intervals,
    "rare-paths": checks.rare_paths,
    "coverage": coverage.coverage,
    "wells": wells.expectations,
    "tolerance-gain": tolerance.gain,
    "tolerance-growth": tolerance.growth,
    "tolerance-levels": tolerance.levels,
    "py-pde": py_pde_race.race,
    "gray-scott": gray_scott.race,
    "exponax": exponax_race.race,
    "race": race.race,
}

if unknown := set(sys.argv[1:]) - set(PARTS):
    sys.exit(f"Unknown: {', '.join(unknown)}. The parts are: {', '.join(PARTS)}.")
warm_up()
for name in sys.argv[1:] or PARTS:
    print(name, flush=True)
    PARTS[name]()
measuring.exit_with_verdict()
