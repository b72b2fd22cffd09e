"""python -m benchmarks [PART ...]"""

import os
import sys
from functools import partial

os.environ["OPENBLAS_NUM_THREADS"] = "1"

from benchmarks import (
    against_numpy,
    against_release,
    calibration,
    celery_tasks,
    command_start,
    components,
    exponax_race,
    fuzz,
    gray_scott,
    long_paths,
    measuring,
    memory,
    memory_calibration,
    memory_orders,
    observing,
    py_pde_race,
    race,
    readings,
    references,
    secant_race,
    service_costs,
    stages,
    steps,
    system_calibration,
    threads,
    tolerance,
    wells,
)
from fracspde_solver.warmup import warm_up

# The last two go last, because JAX leaves threads behind.
PARTS = {
    "table-1": against_numpy.table_1,
    "last-release": against_release.against_release,
    "last-release-expectations": against_release.expectations,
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
    "overhead": service_costs.overhead,
    "workers": service_costs.workers,
    "threads": threads.two_cores,
    "legs-kills": long_paths.kills,
    "legs-cost": long_paths.cost,
    "run-command": command_start.run_command,
    "celery-tasks": celery_tasks.task_cost,
    "latency": service_costs.latency,
    "scaling": service_costs.scaling,
    "check-cost": calibration.check_cost,
    "following": observing.following,
    "keeping": observing.keeping,
    "readings": readings.biases,
    "readings-to-a-tolerance": readings.tolerances,
    "warnings": calibration.warnings,
    "secant-warnings": partial(calibration.warnings, "secant-midpoint"),
    "long-step-warnings": calibration.long_step_warnings,
    "hard-warnings": calibration.hard_warnings,
    "hard-expectations": calibration.hard_expectations,
    "system-warnings": system_calibration.warnings,
    "system-expectations": system_calibration.expectations,
    "memory-warnings": memory_calibration.warnings,
    "memory-expectations": memory_calibration.expectations,
    "doubts": references.doubts,
    "intervals": calibration.intervals,
    "rare-paths": calibration.rare_paths,
    "wider-equations": references.wider_equations,
    "coverage": references.coverage,
    "wells": wells.expectations,
    "fuzz": fuzz.fuzz,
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
