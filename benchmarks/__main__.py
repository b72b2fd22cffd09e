"""python -m benchmarks [PART ...]"""

import os
import sys

os.environ["OPENBLAS_NUM_THREADS"] = "1"

from benchmarks import against_numpy, calibration, celery_tasks, command_start, measuring, race, service_costs, stages
from solver.warmup import warm_up

# The race goes last, because JAX leaves threads behind.
PARTS = {
    "table-1": against_numpy.table_1,
    "boxes": against_numpy.boxes,
    "profile": stages.profile,
    "chunk-cost": stages.chunk_cost,
    "overhead": service_costs.overhead,
    "workers": service_costs.workers,
    "run-command": command_start.run_command,
    "celery-tasks": celery_tasks.task_cost,
    "latency": service_costs.latency,
    "scaling": service_costs.scaling,
    "check-cost": calibration.check_cost,
    "warnings": calibration.warnings,
    "rare-paths": calibration.rare_paths,
    "race": race.race,
}

if unknown := set(sys.argv[1:]) - set(PARTS):
    sys.exit(f"Unknown: {', '.join(unknown)}. The parts are: {', '.join(PARTS)}.")
warm_up()
for name in sys.argv[1:] or PARTS:
    print(name, flush=True)
    PARTS[name]()
measuring.exit_with_verdict()
