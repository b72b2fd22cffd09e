"""Writes the tables of fields in docs/specs.md from the model: python docs/make_tables.py"""

import re
from pathlib import Path

from fracspde_solver.model.about import Section, by_section, default_of, fields_of
from fracspde_solver.model.kinds import KINDS, SWEEP, Spec
from fracspde_solver.model.problem import Problem

PAGE = Path(__file__).with_name("specs.md")
SECTIONS = {
    "Field of `problem`": (Section.EQUATION, Section.COMPONENTS, Section.BOX),
    "Field of `problem`, for the noise": (Section.NOISE,),
    "Field of `problem`, for memory": (Section.MEMORY,),
}


def rows(model, is_wanted):
    fields = by_section(fields_of(model)).items()
    return [(name, about, default_of(model, name)) for name, about in fields if is_wanted(name, about)]


def rows_under(heading):
    if heading in SECTIONS:
        return rows(Problem, lambda _, about: about.section in SECTIONS[heading])
    if kind := re.fullmatch("Field of `(.*)`", heading):
        return rows(KINDS[kind[1]], lambda name, _: name not in Spec.model_fields)
    return [*rows(Spec, lambda *_: True), ("sweep", SWEEP, SWEEP.default)]


def table(match):
    lines = (f"| `{name}` | {about.markdown} | {default} |\n" for name, about, default in rows_under(match[2]))
    return match[1] + "".join(lines)


def with_tables(text):
    """Each table whose first heading starts with "Field of" gets its rows anew."""
    return re.sub(r"(?m)^(\| (Field of .*) \| Meaning \| Default \|\n\| --- .*\n)(?:\|.*\n)*", table, text)


if __name__ == "__main__":
    PAGE.write_text(with_tables(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
