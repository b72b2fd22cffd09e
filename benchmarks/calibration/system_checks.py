"""How often the warnings, `bias` and tolerances are right for systems, operator terms and boundary values."""

import json

import numpy as np

from benchmarks.calibration.checks import all_of, report_trials
from benchmarks.calibration.hard_trials import Claim
from benchmarks.calibration.random_problems import Trial
from benchmarks.calibration.system_trials import expectation_trial, simulation_trial
from benchmarks.measuring import report

# Once one of these has led to a change in the diagnostics, move on to new ones.
SIMULATIONS = range(7150, 7300)
EXPECTATIONS = range(8060, 8120)


def _show_miss(number: int, what: str, spec: dict) -> None:
    print(f"  {number} {what}: {json.dumps(spec)}", flush=True)


def warnings() -> None:
    report_simulations(dict(zip(SIMULATIONS, all_of(simulation_trial, SIMULATIONS), strict=True)))


def report_simulations(outcomes: dict[int, tuple[str, Trial | None]]) -> None:
    trials = {number: trial for number, (_, trial) in outcomes.items() if trial}
    for family in dict.fromkeys(family for family, _ in outcomes.values()):
        own = [trial for number, trial in trials.items() if outcomes[number][0] == family]
        due, quiet = sum(each.must_warn for each in own), sum(each.must_be_quiet for each in own)
        report(f"{family}: {due} must warn and {quiet} must stay quiet, of", len(own), "")
    report_trials(list(trials.values()), len(outcomes))
    for number, trial in trials.items():
        worst, ratios = f"{(trial.error / trial.scale).max():.2%} of a scale", trial.bias_ratios()
        if trial.must_warn and not trial.codes:
            _show_miss(number, f"is silent, and off by {worst}", trial.spec)
        elif trial.must_be_quiet and trial.codes:
            _show_miss(number, f"warns {', '.join(sorted(trial.codes))}, and is off by only {worst}", trial.spec)
        elif np.any((ratios <= 1 / 3) | (ratios >= 3)):
            _show_miss(number, f"has a bias of {ratios.min():.2g} to {ratios.max():.2g} times its error", trial.spec)


def expectations() -> None:
    report_claims(dict(zip(EXPECTATIONS, all_of(expectation_trial, EXPECTATIONS), strict=True)))


def report_claims(claims: dict[int, Claim]) -> None:
    errors = np.array([claim.error for claim in claims.values() if claim.is_met])
    report(f"called met, of {len(claims)}", len(errors), "")
    report(f"within the tolerance, of {len(errors)} that say so", 100 * np.mean(errors <= 1), "%", at_least=95)
    report("the largest error of those, in tolerances", errors.max(), "", at_most=2)
    for number, claim in claims.items():
        if claim.error > 1 or not claim.is_met:
            _show_miss(number, f"is {'' if claim.is_met else 'not '}met, {claim.error:.2f} tolerances off", claim.spec)
