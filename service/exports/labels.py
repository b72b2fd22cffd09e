"""The words that tables and plots share."""

import json
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

Job = dict[str, Any]

ERROR_MEASURES = {
    "distance-to-twice-the-steps": "RMS distance to twice the steps",
    "distance-to-reference": "RMS distance to the reference",
}
_SYMBOLS = {
    "alpha": "α", "rho": "ρ", "final_time": "T", "reaction": "f", "initial": "u₀", "lengths": "sides",
    "diffusivity": "κ", "noise_amplitude": "amplitude",
}  # fmt: skip
_USUAL = {"lengths": [1], "diffusivity": 1, "noise_amplitude": 1}
_COUNTS = ("modes", "noise_modes", "reference_modes", "steps", "reference_steps", "samples", "seed")


def one_line(text: str) -> str:
    """Without control characters, which a terminal would obey and XML forbids."""
    hidden = ("Cc", "Cf", "Cs", "Cn", "Zl", "Zp")
    return "".join(" " if unicodedata.category(character) in hidden else character for character in text)


def is_study(job: Job) -> bool:
    return "series" in job["result"]


def unit_of(job: Job) -> str:
    """What a study's rows count."""
    return "steps" if "steps" in job["result"]["series"][0]["rows"][0] else "modes"


def _shown(value: Any) -> str:
    if isinstance(value, list):
        return " × ".join(map(_shown, value))
    return f"{value:.12g}" if isinstance(value, float) else one_line(str(value))


def _settings(job: Job) -> dict[str, str]:
    spec = job["spec"]
    rows = unit_of(job) if is_study(job) else None
    settings = {symbol: spec["problem"][name] for name, symbol in _SYMBOLS.items()}
    settings |= {name.replace("_", " "): spec.get(name) for name in ("scheme", *_COUNTS) if name != rows}
    if spec.get("noise_modes") == spec["modes"]:
        del settings["noise modes"]
    return {name: _shown(value) for name, value in settings.items() if value is not None}


def _sentence(settings: dict[str, str]) -> str:
    return ", ".join(f"{name} = {value}" for name, value in settings.items())


def shared_settings(jobs: Sequence[Job]) -> str:
    """The settings on which all the jobs agree, but for the usual defaults."""
    usual = {(_SYMBOLS[name], _shown(value)) for name, value in _USUAL.items()}
    first, *others = map(_settings, jobs)
    agreed = (item for item in first.items() if item not in usual and all(item in other.items() for other in others))
    return _sentence(dict(agreed))


def own_settings(job: Job, jobs: Sequence[Job]) -> str:
    """The settings in which one job differs from some other."""
    others = list(map(_settings, jobs))
    return _sentence(
        dict(item for item in _settings(job).items() if any(item not in other.items() for other in others))
    )


def job_labels(jobs: Sequence[Job]) -> list[str]:
    """Names if they tell the jobs apart, or else the settings that do, or else numbers."""
    names = [one_line(job["name"] or "") for job in jobs]
    if len(jobs) == 1 or (all(names) and len(set(names)) == len(jobs)):
        return names
    differences = [own_settings(job, jobs) for job in jobs]
    if len(set(differences)) == len(jobs) and max(map(len, differences)) <= 30:
        return differences
    return [f"{number}. {name}" if name else f"job {number}" for number, name in enumerate(names, start=1)]


@dataclass(frozen=True)
class LabelledSeries:
    label: str
    job: Job
    series: dict[str, Any]


def labelled_series(jobs: Sequence[Job]) -> list[LabelledSeries]:
    """Every series of some studies. A label says only what differs between them."""
    names = {series["name"] for job in jobs for series in job["result"]["series"]}
    return [
        LabelledSeries(", ".join(part for part, needed in parts if needed), job, series)
        for job, label in zip(jobs, job_labels(jobs), strict=True)
        for series in job["result"]["series"]
        for parts in [((label, len(jobs) > 1), (series["name"], len(jobs) == 1 or len(names) > 1))]
    ]


def studies_by_unit(jobs: Sequence[Job]) -> Iterator[tuple[str, list[Job]]]:
    for unit in ("steps", "modes"):
        if studies := [job for job in jobs if is_study(job) and unit_of(job) == unit]:
            yield unit, studies


def quantities(job: Job) -> Iterator[tuple[str, dict[str, Any]]]:
    """A simulation's statistics, each with a name of its own."""
    result = job["result"]
    yield "mean_square_norm", result["mean_square_norm"]
    yield from ((f"observable {name}", values) for name, values in result["observables"].items())
    yield from ((f"u({', '.join(map(_shown, point['position']))})", point) for point in result["points"])


def provenance(job: Job) -> str:
    """One line of ASCII JSON: all that it takes to get the same digits again."""
    return json.dumps({"solver_version": job["result"]["solver_version"], "spec": job["spec"]})
