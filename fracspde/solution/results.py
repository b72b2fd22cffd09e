"""Results that print, plot and save themselves."""

import io
import os
import sys
from base64 import b64encode
from collections.abc import Iterable, Sequence
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, overload

if TYPE_CHECKING:
    from fracspde_service.reports import job as typed
    from fracspde_service.reports.job import Fields

Job = dict[str, Any]

_PRINTED_WIDTH = 100


def _require_extra(name: str) -> None:
    try:
        import_module(name)
    except ImportError as error:
        raise ImportError(f"This needs {name}, of fracspde's extra `data`. Run: pip install pandas xarray") from error


class _Results:
    """What one job's result and a sweep's have in common: one table and one plot."""

    def __init__(self, jobs: Sequence[Job], fields: "Sequence[Fields]") -> None:
        self._stored, self._fields = jobs, fields

    @property
    def _jobs(self) -> "list[typed.Job]":
        from fracspde_service.reports.upgrade import upgrade

        return list(map(upgrade, self._stored))

    @property
    def _drawn_fields(self) -> "Fields":
        return self._fields[0] if len(self._stored) == 1 else {}

    def __repr__(self) -> str:
        from rich.console import Console

        from fracspde_service.exports.text import print_results

        text = io.StringIO()
        console = Console(file=text, width=_PRINTED_WIDTH, color_system=None, force_jupyter=False)
        print_results(self._jobs, console, shared_only=True, encoding=getattr(sys.stdout, "encoding", None))
        return "\n".join(line.rstrip() for line in text.getvalue().rstrip().splitlines())

    def _repr_mimebundle_(self, **options: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        """Jupyter shows the HTML. The plot comes by itself too, for nbconvert's LaTeX and PDF, which take no HTML."""
        from fracspde_service.exports.notebook import notebook_html
        from fracspde_service.exports.plots import figure_of

        png, size = figure_of(jobs := self._jobs, self._drawn_fields, bare=True)._repr_png_()
        forms = {"text/html": notebook_html(jobs, png, size), "image/png": b64encode(png).decode()}
        return forms, {"image/png": size}

    def _repr_html_(self) -> str:
        return str(self._repr_mimebundle_()[0]["text/html"])

    @property
    def panels(self) -> list[str]:
        """The names that `plot` and `save` take."""
        from fracspde_service import reports
        from fracspde_service.reports.panels import listed_names

        return listed_names(reports.panels(self._jobs))

    def plot(self, panel: str | None = None, *, ax: Any = None, bare: bool = False) -> Any:
        """The whole picture, or the one of `panels` that is named, as a new Figure that is pyplot's current one.

        A panel is sized for a journal's column. A `bare` picture has no title, no parameters and no notes.
        With `ax`, the panel is drawn into those axes in your own style, and they are returned.
        """
        from fracspde_service import reports
        from fracspde_service.exports.plots import draw_into, figure_of, panel_figure
        from fracspde_service.reports.panels import panel_called

        jobs = self._jobs
        if panel is None and ax is None:
            figure = figure_of(jobs, self._drawn_fields, bare=bare)
        else:
            chosen = panel_called(panel, reports.panels(jobs))
            if ax is not None:
                draw_into(ax, chosen, self._drawn_fields)
                return ax
            figure = panel_figure(jobs, chosen, self._drawn_fields)
        figure.make_current()
        return figure

    def to_latex(self) -> str:
        """The table, for booktabs."""
        from fracspde_service.exports.latex import latex_table

        return latex_table(self._jobs, shared_only=True).decode()

    def to_dataframe(self) -> Any:
        """A pandas DataFrame with the rows and columns of table.csv."""
        _require_extra("pandas")
        from fracspde_service.exports.datasets import data_frame

        return data_frame(self._jobs)

    def to_xarray(self) -> Any:
        """An xarray Dataset of the statistics and the fields. What a sweep varies gives further dimensions."""
        _require_extra("xarray")
        from fracspde_service.exports.datasets import dataset

        return dataset(self._jobs, self._fields)

    def save(
        self, folder: str | os.PathLike[str], *, bare: bool = False, panel: str | None = None, overwrite: bool = False
    ) -> list[Path]:
        """Writes what `fracspde run --out` does, and returns the paths.

        Unless you `overwrite`, it raises FileExistsError where it would replace a file that fracspde did not write.
        A name such as fig.pdf, fig.svg, fig.png, table.tex or film.gif gives that one file instead of a folder.
        """
        from fracspde.solution.saving import save

        return save(self._stored, self._fields, os.fspath(folder), bare, panel, overwrite)


class Solution(_Results):
    """`spec`, `result` and `warnings` are as in a job. A simulation's `fields` are x, y, z, times, mean, and so on."""

    def __init__(self, job: Job, fields: "Fields") -> None:
        super().__init__([job], [fields])
        self.spec: dict[str, Any] = job["spec"]
        self.result: dict[str, Any] = job["result"]
        self.warnings: list[dict[str, str]] = job["warnings"]
        self.fields = fields


class Sweep(_Results, Sequence[Solution]):
    """Several Solutions, in order. `spec`, `result` and `fields` list each one's, and `warnings` all that they have."""

    def __init__(self, solutions: Iterable[Solution]) -> None:
        self._solutions = every = list(solutions)
        if not every:
            raise ValueError("A Sweep needs at least one Solution.")
        self.spec = [each.spec for each in every]
        self.result = [each.result for each in every]
        self.warnings = list({notice["detail"]: notice for each in every for notice in each.warnings}.values())
        self.fields = [each.fields for each in every]
        super().__init__([each._stored[0] for each in every], self.fields)

    def __len__(self) -> int:
        return len(self._solutions)

    @overload
    def __getitem__(self, index: int) -> Solution: ...

    @overload
    def __getitem__(self, index: slice) -> "Sweep": ...

    def __getitem__(self, index: int | slice) -> "Solution | Sweep":
        return Sweep(self._solutions[index]) if isinstance(index, slice) else self._solutions[index]
