"""Files and Python's objects as arrays, and what is refused."""

import copy
import io
import pickle
import zipfile

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.lib import format as npy
from scipy.io import savemat

from fracspde.specs.given import ready
from fracspde_solver.input.arrays.files import read_array
from fracspde_solver.input.arrays.names import ArrayError
from fracspde_solver.input.arrays.objects import named_if_array
from fracspde_solver.input.limits import Limits
from tests.harness.arrays import npy_bytes, npz_bytes

X, U = [0.0, 0.25, 1.0], [0.0, -1.5, 2e-3]
# Stored jobs name their arrays by this, so it must never change.
DIGEST = "sha256:abc0dd894a1bf7b0c138f3a65dc938acfbb66ee531f0958a56f5604d8c381749"


def test_the_same_numbers_have_one_digest_however_they_come():
    ways = [
        read_array(npz_bytes(values=U, x=X)),
        read_array(npz_bytes(np.savez_compressed, u=np.array(U[::-1], ">f8"), x=np.float32([X[::-1]]))),
        named_if_array(xr.DataArray(U, {"x": X}, "x").isel(x=[1, 2, 0])),
    ]
    ways += [read_array(ways[0].array.to_npz()), pickle.loads(pickle.dumps(ways[0])), copy.deepcopy(ways[0])]
    assert set(ways) == {DIGEST}
    assert all(list(name.array.values) == U for name in ways)
    assert read_array(npy_bytes(U)) != DIGEST


def test_the_order_of_axes_in_memory_and_in_xarray_does_not_matter():
    values = np.arange(24).reshape(2, 3, 4)
    assert read_array(npy_bytes(np.asfortranarray(values))) == named_if_array(values)
    assert named_if_array(xr.DataArray(values, dims=("path", "x", "y")).transpose()) == named_if_array(values)


def test_an_array_that_is_changed_later_is_not_the_one_that_was_named():
    name = named_if_array(values := np.ones(3))
    values[0] = 5
    assert list(name.array.values) == [1, 1, 1]


@pytest.mark.parametrize(
    "content",
    [
        b"x,u\n0,0\n0.25,-1.5\n1,0.002\n",
        b"0 0\n  0.25   -1.5\n1 2E-3",
        b"# x u\n0.0e+00 0.0e+00\n2.5e-01 -1.5e+00\n1.0e+00 2.0e-03\n",
        b"#u,x\n0,0\n-1.5,.25\n.002,1.\n",
        b"u [K];x (m)\r0;0\r-1,5;0,25\r0,002;1\r",
        "\ufeffsep=;\r\nRun 3 at 20 °C;;\r\n;;\r\nx;u;\r\n0;0;\r\n0,25;−1,5;\r\n1;2,00E-03;\r\n;;\r\n".encode(),
        "Länge\tWärme\n1\t0.002\n\n0\t0\n0.25\t-1.5\n".encode("cp1252"),
        '"x","u"\n"0","0"\n"0,25","-1,5"\n"1","0,002"\n'.encode("utf-16"),
        b"x, y\n0, 0\n0.25, -1.5\n1, 0.002\n",
        b'note,u,x,more\na,0,0,\n,-1.5,0.25,"b, c"\nb,0.002,1,\n',
        b"0,1\n0.0,0.0\n0.25,-1.5\n1.0,0.002\n",
        b",0,1\n0,0.0,0.0\n1,0.25,-1.5\n2,1.0,0.002\n",
        b",0\n0.0,0.0\n0.25,-1.5\n1.0,0.002\n",
        b'x,u\n0,0\n"0,25", "-1,5"\n# the end\n1,"0,002"\n',
        b"day;x;u\n1.2.2026;0;0\n1.2.2026;0,25;-1,5\n2.2.2026;1;0,002\n",
        b"| x | u |\n|---|---|\n| 0 | 0 |\n| 0.25 | -1.5 |\n| 1 | 0.002 |\n",
        b",u\n0,0\n0.25,-1.5\n1,0.002\n",
        b",place,heat\n0,0,0\n1,0.25,-1.5\n2,1,0.002\n",
        b",,\n,x,u\n,0,0\n,0.25,-1.5\n,1,0.002\n",
    ],
)
def test_a_table_as_people_save_it(content):
    assert read_array(content) == DIGEST


@pytest.mark.parametrize("content", [b"0\n-1.5\n0.002\n", b"u\n0\n-1.5\n0.002\n", b"u\r\n0\r\n-1,5\r\n0,002"])
def test_one_column_is_a_bare_array(content):
    assert read_array(content) == named_if_array(np.array(U))


def mat_bytes(is_compressed=False, **variables):
    savemat(file := io.BytesIO(), variables, do_compression=is_compressed)
    return file.getvalue()


@pytest.mark.parametrize("is_compressed", [False, True])
def test_matlabs_file(is_compressed):
    assert read_array(mat_bytes(is_compressed, x=X, u=np.array(U)[:, None])) == DIGEST
    assert read_array(mat_bytes(is_compressed, u0=U)) == named_if_array(np.array(U))
    plane = {"values": np.arange(6, dtype=np.int16).reshape(3, 2), "x": X, "y": np.float32([0, 1])}
    assert read_array(mat_bytes(is_compressed, **plane)) == read_array(npz_bytes(**plane))


@pytest.mark.parametrize("is_compressed", [False, True])
def test_matlabs_file_with_any_byte_damaged_gives_an_array_or_a_refusal(is_compressed):
    whole, refusals = mat_bytes(is_compressed, x=X, u=U), 0
    for at in range(116, len(whole)):
        for damaged in (whole[:at] + bytes([whole[at] ^ 0x4D]) + whole[at + 1 :], whole[:at]):
            try:
                assert read_array(damaged, Limits()).array.values.shape == (3,)
            except ArrayError:
                refusals += 1
    assert refusals > len(whole) - 116


def test_a_netcdf_variable_brings_its_coordinates(tmp_path):
    plane = np.arange(6.0).reshape(3, 2)
    with netCDF4.Dataset(tmp_path / "start.nc", "w") as file:
        for name, places in (("x", X), ("y", [0, 1]), ("node", None)):
            file.createDimension(name, len(places or U))
            if places:
                file.createVariable(name, "f8", name)[:] = places
        file.createVariable("u", "f8", "x")[:] = U
        file.createVariable("bare", "f8", "node")[:] = U
        file.createVariable("plane", "f4", ("y", "x"))[:] = plane.T
        file.createVariable("gaps", "f8", "x", fill_value=-999)[:2] = U[:2]
        variable = file["u"]
        assert named_if_array(variable) == DIGEST
        assert named_if_array(file["bare"]) == named_if_array(np.array(U))
        assert named_if_array(file["plane"]) == read_array(npz_bytes(values=plane, x=X, y=[0, 1]))
        assert ready({"problem": {"initial": variable}})["problem"]["initial"] == DIGEST
        for given, cause in ((file["gaps"], "a masked value"), (file, "Pick one of its variables")):
            with pytest.raises(ArrayError, match=cause):
                named_if_array(given)
    with pytest.raises(ArrayError, match="must still be open"):
        named_if_array(variable)


def header(shape, descr="<f8"):
    npy.write_array_header_1_0(file := io.BytesIO(), {"descr": descr, "fortran_order": False, "shape": shape})
    return file.getvalue()


def archive(compression=zipfile.ZIP_DEFLATED, **members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", compression) as opened:
        for name, content in members.items():
            opened.writestr(f"{name}.npy", content)
    return file.getvalue()


class Trap:
    def __reduce__(self):
        return pytest.fail, ("It was unpickled.",)


BAD_FILES = {
    "NaN": (npy_bytes([[0, 1], [np.nan, 2]]), r"NaN at the index \[1, 0\]"),
    "huge": (npy_bytes([1e80]), "under 1e60"),
    "complex": (npy_bytes([1j]), "complex"),
    "objects": (npy_bytes(np.array([Trap()])), "Python objects"),
    "objects in an archive": (npz_bytes(values=U, x=np.array([Trap()])), "x holds Python objects"),
    "a pickle": (pickle.dumps(Trap()), "not a .npy"),
    "no values": (npy_bytes([]), "empty"),
    "a number": (npy_bytes(1.0), "0 axes"),
    "two arrays": (npy_bytes(U) * 2, "goes on after"),
    "a header that lies": (header((10**6, 10**6)), "FRACSPDE_MAX_ARRAY_BYTES"),
    "a negative shape": (header((-1,)) + bytes(8), "damaged"),
    "a long file": (bytes(20_000), "Bytes of the array's file"),
    "bytes that swell to numbers": (npy_bytes(np.ones(2000, bool)), "16000 asked for"),
    "an archive that swells": (npz_bytes(np.savez_compressed, values=np.zeros(10**5)), "800000 asked for"),
    "one that swells in parts": (npz_bytes(np.savez_compressed, values=np.zeros(999), x=np.zeros(999)), "asked for"),
    "one that swells unannounced": (archive(values=header((3,)) + bytes(10**6)), "goes on after"),
    "bzip2": (archive(zipfile.ZIP_BZIP2, values=npy_bytes(U)), "np.savez"),
    "a job's fields": (npz_bytes(values=U, x=X, sample=U, solver_version="0.3.0"), r"\['sample'\]"),
    "a misspelt coordinate": (npz_bytes(values=U, X=X), "holds 'values', 'X'"),
    "y without x": (npz_bytes(values=U, y=X), "holds 'values', 'y'"),
    "a meshgrid": (npz_bytes(values=np.eye(3), x=np.eye(3), y=np.eye(3)), "meshgrid"),
    "turned axes": (npz_bytes(values=np.ones((2, 3)), x=X, y=[0, 1]), r"call for \(3, 2\)"),
    "a place twice": (b"0,2\n0.5,1\n0.5,0\n1,0", "x = 0.5 is given more than once"),
    "an empty file": (b"", "no rows of numbers"),
    "a slip in the first row": (b"x,u\n0.O,1\n0.5,1\n1,0", "Line 2 has '0.O'"),
    "a gap in the first row": (b",1\n0.5,1\n1,0", "Line 1 has an empty cell"),
    "a slip below the only heading": (b"u\nn/a\n1\n0", "Line 2 has 'n/a'"),
    "a gap": (b"x,u\n0,1\n0.5,\n1,0", "Line 3 has an empty cell"),
    "NaN in a table": (b"0,2\n0.5,nan\n1,0", "Line 2 has 'nan'"),
    "a spreadsheet's error": (b"0,2\n#N/A,2\n1,0", "Line 2 has '#N/A'"),
    "a total": (b"x,u\n0,1\n1,2\nTotal,3", "Line 4 has 'Total'"),
    "unquoted decimal commas": (b"x,u\n0,1\n0,5,2\n1,0", "Line 3 has more columns"),
    "both marks": (b"0;1.200\n0,5;900\n1;0", "which mark is decimal"),
    "thousands": (b"0\t1,200\n1\t900", "which mark is decimal"),
    "pandas' headings or a point": (b"0,1\n0.25,0.5\n0.75,0.5", "Line 1 may be pandas' headings"),
    "pandas' row numbers or x": (b",u\n0,0.5\n1,0.25\n2,0.5", "may be x or only number the rows"),
    "pairs or decimal commas": (b"0,25\n1,5\n2,75", "may be x and u, or one number with a decimal comma"),
    "the same below a title": (b"Run 3\n-0,25\n1\n2,75", "may be x and u, or one number with a decimal comma"),
    "a short first row": (b"0\n0.5,1.5\n1,0.5\n", "Line 1 has an empty cell"),
    "a short row below the headings": (b"x u\n0\n0.5 1\n1 0", "Line 2 has an empty cell"),
    "a short row far down": (b"x,u\n" + b"".join(b"%d,1\n" % x for x in range(300)) + b"300", "Line 302 has an empty"),
    "u and no x": (b"u,v\n0,0.5\n1,0.25", "no two are headed x and u"),
    "an open quotation": (b'x,u,note\n0,1,"a\n0.5,1,b\n1,0,c"\n', "quotation marks"),
    "a gap in u beside other columns": (b"x,u,v\n0,1,1\n1,,1\n2,1,1", "Line 3 has an empty cell"),
    "netCDF": (b"\x89HDF\r\n", "give one of its variables"),
    "MATLAB's HDF5": (b"MATLAB 7.3 MAT-file", "-v7"),
    "Octave's text": (b"# Created by Octave 9\n# name: x\n0\n1\n# name: u\n1\n2\n", "-v7"),
    "a whole workspace": (mat_bytes(u=U, x=X, L=1), "holds 'u', 'x', 'L'"),
    "complex numbers of MATLAB's": (mat_bytes(u=[1j]), "not a full array of real numbers"),
    "a .mat that swells": (mat_bytes(True, u=np.zeros(10**5)), "FRACSPDE_MAX_ARRAY_BYTES"),
    "a matrix": (b"1,2,3\n4,5,6", "3 column"),
    "one long row": (b"1," * 3000, "Line 1 is too long"),
    "a plane": (b"x,y,u\n0,0,1\n1,1,2", "one dimension"),
}


@pytest.mark.parametrize("name", BAD_FILES)
def test_a_bad_file_is_refused_with_its_cause(name):
    content, cause = BAD_FILES[name]
    with pytest.raises(ArrayError, match=cause):
        read_array(content, Limits(max_array_bytes=10_000))


@pytest.mark.parametrize("whole", [npy_bytes(U), npz_bytes(np.savez_compressed, values=U, x=X)], ids=["npy", "npz"])
def test_a_file_that_is_cut_anywhere_is_refused(whole):
    for end in range(len(whole)):
        with pytest.raises(ArrayError):
            read_array(whole[:end])


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
def test_an_archive_with_any_byte_damaged_is_refused_or_read_rightly(save):
    whole = npz_bytes(save, values=U, x=X)
    for at in range(len(whole)):
        try:
            name = read_array(whole[:at] + bytes([whole[at] ^ 0xFF]) + whole[at + 1 :])
        except ArrayError:
            continue
        assert name == DIGEST, at


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (np.ma.masked_equal([1.0, -999], -999), r"a masked value at the index \[1\]"),
        (np.array(["1", "2"]), "text"),
        (pd.Series(U, X), "to_xarray"),
        (xr.Dataset({"sample": ("x", U)}), "Pick one of its variables"),
        (xr.DataArray([U], {"x": X}, ("time", "x")), "isel"),
        (xr.DataArray(U, {"lon": X}, "lon"), "rename"),
        (xr.DataArray(np.eye(3), {"x": X}, ("x", "y")), "no coordinates for y"),
    ],
)
def test_a_bad_object_is_refused_with_its_cause(given, cause):
    with pytest.raises(ArrayError, match=cause):
        named_if_array(given)
