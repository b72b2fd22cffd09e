"""The words that tables and plots share."""

import json
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from service.reports.base import Job

_SYMBOLS = {
    "alpha": "α", "rho": "ρ", "final_time": "T", "reaction": "f", "initial": "u₀", "lengths": "sides",
    "diffusivity": "κ", "noise_amplitude": "amplitude",
}  # fmt: skip
# Captions leave these out. They also stand in for fields that an older release did not store.
_USUAL = {"lengths": [1], "diffusivity": 1, "noise_amplitude": 1}
_COUNTS = ("modes", "noise_modes", "reference_modes", "steps", "reference_steps", "samples", "seed")


def one_line(text: str) -> str:
    """Without control characters, which a terminal would obey and XML forbids."""
    hidden = ("Cc", "Cf", "Cs", "Cn", "Zl", "Zp")
    return "".join(" " if unicodedata.category(character) in hidden else character for character in text)


def shown(value: Any) -> str:
    if isinstance(value, list):
        return " × ".join(map(shown, value))
    return f"{value:.12g}" if isinstance(value, float) else one_line(str(value))


def _sentence(settings: dict[str, str]) -> str:
    return ", ".join(f"{name} = {value}" for name, value in settings.items())


@dataclass(frozen=True)
class Comparison:
    """Jobs that are shown together, and what tells them apart. `along_rows` is a field that the rows show already."""

    jobs: Sequence[Job]
    along_rows: str | None = None

    def _settings(self, job: Job) -> dict[str, str]:
        spec = job["spec"]
        problem = _USUAL | spec["problem"]
        settings = {symbol: problem.get(name) for name, symbol in _SYMBOLS.items()}
        settings |= {name.replace("_", " "): spec.get(name) for name in ("scheme", *_COUNTS) if name != self.along_rows}
        if spec.get("noise_modes") == spec.get("modes"):
            del settings["noise modes"]
        return {name: shown(value) for name, value in settings.items() if value is not None}

    def _agreed(self) -> dict[str, str]:
        first, *others = map(self._settings, self.jobs)
        return {name: value for name, value in first.items() if all(other.get(name) == value for other in others)}

    def shared_settings(self) -> str:
        """The settings on which all the jobs agree, but for the usual defaults."""
        usual = {_SYMBOLS[name]: shown(value) for name, value in _USUAL.items()}
        return _sentence({name: value for name, value in self._agreed().items() if usual.get(name) != value})

    def own_settings(self, job: Job) -> str:
        """The settings in which one job differs from some other."""
        agreed = self._agreed()
        return _sentence({name: value for name, value in self._settings(job).items() if name not in agreed})

    def labels(self) -> list[str]:
        """Names if they tell the jobs apart, or else the settings that do, or else numbers."""
        count = len(self.jobs)
        names = [one_line(job["name"] or "") for job in self.jobs]
        if count == 1 or (all(names) and len(set(names)) == count):
            return names
        differences = [self.own_settings(job) for job in self.jobs]
        if len(set(differences)) == count and max(map(len, differences)) <= 30:
            return differences
        return [f"{number}. {name}" if name else f"job {number}" for number, name in enumerate(names, start=1)]


def provenance(job: Job) -> str:
    """One line of ASCII JSON: all that it takes to get the same digits again."""
    return json.dumps({"solver_version": job["result"]["solver_version"], "spec": job["spec"]})
