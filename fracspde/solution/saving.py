"""What `save` writes: a folder with every export, or the one file that a suffix names."""

import shutil
from collections.abc import Sequence
from pathlib import Path

from fracspde_service.exports.fields import fields_npz
from fracspde_service.exports.folder import files, one_file
from fracspde_service.exports.manifest import UsersFilesError, names_a_file, write_folder
from fracspde_service.reports.job import Fields, StoredJob
from fracspde_service.reports.upgrade import upgrade

_PICTURES = ("pdf", "svg", "png", "eps", "jpg", "jpeg", "tif", "tiff")
_FILE_TYPES = (*_PICTURES, "tex", "csv", "gif", "npz")


def save(
    jobs: Sequence[StoredJob], fields: Sequence[Fields], name: str, bare: bool, panel: str | None, overwrite: bool
) -> list[Path]:
    target = Path(name).expanduser()
    file_type = target.suffix.lower().removeprefix(".") if names_a_file(name) else ""
    if file_type not in ("", *_FILE_TYPES):
        raise ValueError(
            f"save writes no .{file_type} file; it has .{', .'.join(_FILE_TYPES)}. For other pictures use "
            "plot().savefig(…), and for other data to_xarray() or to_dataframe(). For a folder, end the name with /."
        )
    if panel is not None and file_type not in _PICTURES:
        raise ValueError("A panel is saved as one picture. Give a name that ends in .pdf, .svg or .png.")
    if file_type:
        own = fields[0] if len(jobs) == 1 else {}
        if file_type in ("gif", "npz") and not own:
            raise ValueError(f"Only one simulation has a .{file_type} file. Of a sweep, take one job, as in sweep[0].")
        if file_type == "npz":
            content = fields_npz(jobs[0], own)
        else:
            content = one_file(list(map(upgrade, jobs)), file_type, own, bare, panel)
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_bytes(content)
        return [target]
    by_id = {job["id"]: own for job, own in zip(jobs, fields, strict=True)}
    exports = files(lambda job: fields_npz(job, by_id[job["id"]]), jobs, bare, shared_only=True)
    try:
        return [target / name for name in write_folder(target, exports, overwrite)]
    except UsersFilesError as error:
        shutil.rmtree(str(error.staged))
        raise FileExistsError(f"{error} Nothing was saved. Choose another folder, or give overwrite=True.") from None
