"""Results for pandas and xarray, which are an extra and so are imported on use."""

import json
import math
from collections.abc import Iterator, Sequence
from typing import Any

from fracspde_service.exports.spreadsheet import records
from fracspde_service.reports import report_of
from fracspde_service.reports.captions.labels import Comparison
from fracspde_service.reports.captions.settings import Setting
from fracspde_service.reports.job import LEADING_AXES, Fields, Job, with_component_axis

# Text is missing from these where it does not apply. Whatever else is missing throughout is a number.
_TEXT_COLUMNS = ("name", "warning_details")
_WAVENUMBERS = ("wavenumbers_x", "wavenumbers_y", "wavenumbers_z")
# These count from 0. Without a coordinate, jobs with different counts could not be joined.
_COUNTED = ("path", "sample_number", "mode_x", "mode_y", "mode_z")


def _frame(rows: Any) -> Any:
    import pandas as pd

    frame = pd.DataFrame(list(rows))
    empty = [name for name in frame if name not in _TEXT_COLUMNS and frame[name].isna().all()]
    return frame.astype(dict.fromkeys(empty, float))


def data_frame(jobs: Sequence[Job]) -> Any:
    return _frame(records(jobs))


def _statistics(job: Job) -> Any:
    """Each column of the measurements, along those of the report's dimensions that it can vary with."""
    import xarray as xr

    report = report_of(job)
    frame, outer = _frame(report.measurements(job)), report.dimensions[0]
    frame = frame.drop_duplicates(list(report.dimensions))  # A probe may be listed twice.
    data = xr.Dataset.from_dataframe(frame.set_index(list(report.dimensions)))
    data = data.reindex({outer: frame[outer].unique().tolist()})  # in the table's order, not the alphabet's
    for name in report.constant_along_rows:
        data[name] = data[name].isel(dict.fromkeys(report.dimensions[1:], 0), drop=True)
    return data


def _space_axes(fields: Fields) -> list[str]:
    return [axis for axis in "xyz" if axis in fields]


def _sample_values(fields: Fields) -> Any:
    """`values` is a method of every Dataset, and `sample` is a field, so neither name will do."""
    import xarray as xr

    names = {"quantity": fields["quantities"].tolist()}
    values = xr.DataArray(fields["values"], names, ("sample_number", "time", "quantity"))
    return values.drop_duplicates("quantity")


def _arrays(fields: Fields, most_axes: int) -> Iterator[tuple[str, Any]]:
    """Beside jobs with more axes, its fields get names such as mean_1d: they would else be repeated along those."""
    space = _space_axes(fields)
    suffix, modes = f"_{len(space)}d" if len(space) < most_axes else "", [f"mode_{axis}" for axis in space]

    def fields_along(further: list[str], names: Sequence[str]) -> Iterator[tuple[str, Any]]:
        for name in names:
            if name in fields and fields[name].size:  # In netCDF 3 an empty dimension means an unlimited one.
                axes = (*LEADING_AXES[name], "component") if "components" in fields else LEADING_AXES[name]
                is_scalar = fields[name].ndim == len(axes)
                yield (name, (axes, fields[name])) if is_scalar else (name + suffix, ((*axes, *further), fields[name]))

    yield from fields_along(space, ("mean", "variance", "paths", "sample", "noise"))
    if "values" in fields:
        yield "sample_values", _sample_values(fields)
    yield from fields_along(modes, ("mode_mean", "mode_variance"))
    for name, mode in zip(_WAVENUMBERS, modes, strict=False):
        if name in fields:
            yield name, (mode, fields[name])


def _job_dataset(job: Job, fields: Fields, most_axes: int) -> Any:
    data = _statistics(job)
    if fields:
        data = data.rename({name: f"quantity_{name}" for name in data.data_vars})
        data = data.assign_coords({axis: fields[axis] for axis in _space_axes(fields)})
        if "components" in fields:
            data = data.assign_coords(component=fields["components"].tolist())
        data = data.assign(dict(_arrays(fields, most_axes)))
    return data.assign_coords({name: range(data.sizes[name]) for name in _COUNTED if name in data.dims})


def _coordinate(values: Sequence[Setting]) -> list[Any]:
    if any(each.number is None for each in values):
        return [str(each.shown) for each in values]
    return [each.value[0] if isinstance(each.value, list) else each.value for each in values]


def _swept(jobs: Sequence[Job], taken: set[str]) -> dict[str, list[Any]]:
    """Each setting that differs, by its short name unless that is taken."""
    swept: dict[str, list[Any]] = {}
    for values in Comparison(jobs, along_rows=report_of(jobs[0]).dimensions[-1]).varied:
        name = values[0].name
        swept[values[0].key if name in {*taken, *swept, "job"} else name] = _coordinate(values)
    return swept


def _is_a_grid(swept: dict[str, list[Any]], count: int) -> bool:
    combinations = set(zip(*swept.values(), strict=True))
    return len(combinations) == count == math.prod(len(set(values)) for values in swept.values())


def _joined(jobs: Sequence[Job], parts: Sequence[Any]) -> Any:
    """Where the jobs' grids or times differ, the gaps are NaN."""
    import xarray as xr

    data = xr.concat(parts, "job", data_vars="all", coords="minimal", compat="override", join="outer")
    swept = _swept(jobs, set(data.variables))
    data = data.assign_coords({name: ("job", values) for name, values in swept.items()})
    if not _is_a_grid(swept, len(jobs)):
        return data.assign_coords(job=range(len(jobs)))
    if len(swept) == 1:
        return data.swap_dims(job=next(iter(swept)))
    return data.set_index(job=list(swept)).unstack("job").transpose(*swept, ...)


def dataset(jobs: Sequence[Job], fields: Sequence[Fields]) -> Any:
    from fracspde_service.exports.netcdf import fit_for_netcdf

    if len({report_of(job) for job in jobs}) > 1:
        raise ValueError("Jobs of different kinds share no Dataset. Take each one's, or use to_dataframe().")
    if any("components" in each for each in fields):  # A lone u would else be repeated for every component.
        fields = [with_component_axis(each) for each in fields]
    most_axes = max(len(_space_axes(each)) for each in fields)
    parts = [_job_dataset(job, each, most_axes) for job, each in zip(jobs, fields, strict=True)]
    specs = [job.stored["spec"] for job in jobs]
    codes = dict.fromkeys(notice["code"] for job in jobs for notice in job.warnings)
    data = (parts[0] if len(jobs) == 1 else _joined(jobs, parts)).assign_attrs(
        spec=json.dumps(specs[0] if len(jobs) == 1 else specs),
        solver_version=" ".join(dict.fromkeys(job.solver_version for job in jobs)),
        warnings=" ".join(codes),
    )
    # Only now, since joining takes a coordinate from the first job alone, and each box has its own wavenumbers.
    return fit_for_netcdf(data.set_coords([name for name in _WAVENUMBERS if name in data]))
