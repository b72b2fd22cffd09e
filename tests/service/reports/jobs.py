"""Jobs for the reports' tests, and what their exports say. Tests edit stored jobs, which are upgraded here."""

import csv
import io
import re
from xml.etree import ElementTree

from matplotlib.text import Text
from rich.console import Console

from fracspde_service import reports
from fracspde_service.exports.html import html_table
from fracspde_service.exports.latex import latex_table
from fracspde_service.exports.plots import figure_of
from fracspde_service.exports.spreadsheet import csv_table
from fracspde_service.exports.text import print_results
from fracspde_service.reports.captions.labels import Comparison
from fracspde_service.reports.upgrade import upgrade
from tests.harness.solving import solve

DOUBT = {"code": "too-few-steps", "detail": "Take more steps."}
PAIR = {"rho": 1, "components": {"u": {"reaction": "-v"}, "v": {"reaction": "u", "initial": "0", "diffusivity": 0.5}}}


def solved(spec):
    """The job, as the API shows it, and its fields."""
    solution = solve(spec)
    job = {"id": "0" * 32, "name": spec.get("name"), "spec": solution.spec, "result": solution.result}
    return job | {"warnings": list(solution.warnings)}, solution.fields


def with_problem(job, **fields):
    return job | {"spec": job["spec"] | {"problem": job["spec"]["problem"] | fields}}


def upgraded(jobs):
    return list(map(upgrade, jobs))


def tables_for(jobs, **options):
    return reports.tables(upgraded(jobs), **options)


def figure_for(jobs, fields=None, **options):
    return figure_of(upgraded(jobs), fields, **options)


def compared(jobs):
    return Comparison(upgraded(jobs))


def titled(figure, start):
    return [axes for axes in figure.axes if axes.get_title().startswith(start)]


def csv_rows(jobs):
    return list(csv.DictReader(io.StringIO(csv_table(upgraded(jobs)).decode())))


def printed_latex(jobs):
    return re.sub(r"(?m)^%.*\n", "", latex_table(upgraded(jobs)).decode())


def terminal_text(jobs):
    console = Console(file=io.StringIO(), width=200)
    print_results(upgraded(jobs), console)
    return console.file.getvalue()


def html_text(jobs):
    return "".join(ElementTree.fromstring(html_table(upgraded(jobs))).itertext())


def texts_of(figure):
    figure.draw_without_rendering()
    return [text for text in figure.findobj(Text) if text.get_visible() and text.get_text().strip()]


def plot_text(jobs, **options):
    return " ".join(text.get_text().replace("\n", " ") for text in texts_of(figure_for(jobs, **options)))
