"""What a Dataset needs for `to_netcdf` to work through SciPy, which writes netCDF 3. This imports xarray."""

from importlib.util import find_spec
from typing import Any

import numpy as np
import xarray as xr

from fracspde_service.exports.code_pages import writable

_LARGEST_INTEGER = 2**31 - 1
_ENGINES_WITH_UNICODE = ("netCDF4", "h5netcdf")


class Dataset(xr.Dataset):  # type: ignore[misc]
    """One with a name such as ε, which SciPy cannot write. In such a file it is called epsilon."""

    __slots__ = ()

    def to_netcdf(self, *arguments: Any, **options: Any) -> Any:
        engine = options.get("engine")
        uses_scipy = engine == "scipy" or not (engine or any(map(find_spec, _ENGINES_WITH_UNICODE)))
        names: dict[Any, str] = {}
        for name in self.variables:
            if uses_scipy and not str(name).isascii():
                names[name] = writable(str(name), "ascii").replace("\\", "")
                while names[name] in self.variables:
                    names[name] += "_"
        return xr.Dataset.to_netcdf(self.rename(names), *arguments, **options)


def fit_for_netcdf(data: xr.Dataset) -> xr.Dataset:
    for values in data.variables.values():
        # A seed has 53 bits, which a double holds exactly.
        if values.dtype.kind == "i" and np.abs(values.values).max() > _LARGEST_INTEGER:
            values.encoding["dtype"] = "float64"
    if all(str(name).isascii() for name in data.variables):
        return data
    return Dataset(data.data_vars, data.coords, data.attrs)
