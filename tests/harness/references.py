"""Problems with known answers, and what it takes to agree with them."""

import json

from tests.harness.deployment import ROOT

WIDER_CASES = json.loads((ROOT / "tests/acceptance/wider_cases.json").read_bytes())
EXPECTATION_CASES = json.loads((ROOT / "tests/acceptance/expectation_cases.json").read_bytes())
QUANTITY_CASES = json.loads((ROOT / "tests/acceptance/quantity_cases.json").read_bytes())
SYSTEM_CASES = json.loads((ROOT / "tests/acceptance/system_cases.json").read_bytes())
MEMORY_CASES = json.loads((ROOT / "tests/acceptance/memory_cases.json").read_bytes())
DIAGNOSTIC_CASES = json.loads((ROOT / "tests/solver/diagnostics/cases.json").read_bytes())
# The warnings by which a job says that its numbers may be off.
ACCURACY_WARNINGS = {
    "too-few-steps", "too-few-modes", "unresolved-formula", "rounding-amplified", "few-paths-dominate", "times-moved",
    "no-limit", "tolerance-not-met",
}  # fmt: skip
# A more accurate arrangement of these is no fault.
MAY_BE_BETTER = ("averaged-midpoint", "exponential-milstein", "exponential-trapezoid", "postprocessed")


def codes(solution):
    return {notice["code"] for notice in solution.warnings}


def statistic(result, name):
    if name.startswith("point "):
        return result["points"][int(name.removeprefix("point "))]
    return result["observables"].get(name) or result[name]


def errors_in_tolerances(case, result):
    """Of an expectation."""
    tolerance = case["spec"]["tolerance"]
    return [(statistic(result, name)["mean"][0] - value) / tolerance for name, value in case["values"].items()]


def is_honest(case, solution):
    """Whether a job of `DIAGNOSTIC_CASES` is right or says that it may not be, and warns as the case says."""
    doubts = codes(solution) & ACCURACY_WARNINGS
    if "warning" in case:
        return case["warning"] in doubts if case["warning"] else not doubts

    def is_right(name, value):
        mean, stderr = (statistic(solution.result, name)[part][-1] for part in ("mean", "stderr"))
        return abs(mean - value) <= case["spec"].get("tolerance", 0.02 * abs(value) + 3 * stderr)

    return bool(doubts) or all(is_right(name, value) for name, value in case["values"].items())


def disagreements(case, result):
    for name, value in case.get("values", {}).items():
        mean, stderr = (statistic(result, name)[part][-1] for part in ("mean", "stderr"))
        if not abs(mean - value) <= (4 * stderr + 0.01 * abs(value) if stderr else 1e-4 * abs(value)):
            yield f"{name}: {mean} for {value}"
    found = {series["name"]: series["rows"] for series in result.get("series", ())}
    for name, expected in case.get("series", {}).items():
        for row, error, stderr in zip(found[name], expected["error"], expected["error_stderr"], strict=True):
            margin = 0.03 * error + 9 * stderr
            if not min(error - margin, error / 5 if name in MAY_BE_BETTER else error) <= row["error"] <= error + margin:
                yield f"{name}: {row['error']} for {error}"
