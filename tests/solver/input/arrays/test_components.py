"""Arrays with an axis for a system's components: their names, their shapes, and the places where they stand."""

import pickle

import numpy as np
import pytest
import xarray as xr

from fracspde.specs.arrays import with_arrays_found
from fracspde_solver.errors import SpecError
from fracspde_solver.input.arrays.data import checked_array
from fracspde_solver.input.arrays.files import read_array
from fracspde_solver.input.arrays.fitting import component_of, misfit
from fracspde_solver.input.arrays.names import ArrayError
from fracspde_solver.input.arrays.objects import named_if_array, with_arrays_named
from fracspde_solver.input.arrays.places import arrays_in, digests_in
from fracspde_solver.space.box import Box
from tests.harness.arrays import npz_bytes
from tests.harness.solving import solve
from tests.harness.specs import simulation

X, LINE = [0, 0.5, 1], Box.of([1.0], (3,))
VALUES = np.arange(24.0).reshape(4, 2, 3)
STARTS = xr.DataArray(VALUES, {"component": ["u", "v"], "x": X}, ("path", "component", "x"))
ROW = np.ones(3)


def system(initial, names=("u", "v")):
    return {"problem": {"initial": initial, "components": {name: {} for name in names}}}


def read(initial, names=("u", "v")):
    return with_arrays_named(system(initial, names))["problem"]["initial"]


def test_the_digest_of_an_array_without_names_is_as_it_was():
    assert named_if_array(xr.DataArray([0, 1, 0], {"x": [0, 0.3, 1]}, "x")).startswith("sha256:4e04c6b6f7a47e92")


@pytest.mark.parametrize(
    "given",
    [
        STARTS.transpose("x", "component", "path"),
        STARTS.transpose("component", "path", "x").isel(component=[1, 0]),
        STARTS.assign_coords(component=np.array(["u", "v"], object)),
        STARTS.assign_coords(component=[b"u", b"v"]),
        read_array(npz_bytes(values=VALUES, x=X, components=["u", "v"])),
        read_array(npz_bytes(values=VALUES[:, ::-1], x=X, components=["v", "u"])),
    ],
)
def test_names_are_put_in_the_order_of_the_spec(given):
    name = read(given)
    assert name == read(STARTS) == read(name) == read_array(name.array.to_npz()) == pickle.loads(pickle.dumps(name))
    assert name.array.components == ("u", "v")
    assert np.array_equal(name.array.values, VALUES)


def test_three_names_need_no_coordinates():
    given = xr.DataArray(np.eye(3), {"component": ["a", "A", "b"]}, ("component", "x"))
    assert np.array_equal(read(given, "Aba").array.values, np.eye(3)[[1, 2, 0]])


def test_arrays_that_differ_only_in_their_names_have_different_digests():
    assert read(STARTS) != read(STARTS.assign_coords(component=["v", "u"]), "vu")


@pytest.mark.parametrize("given", [STARTS.drop_vars("component"), STARTS.assign_coords(component=[0, 1])])
def test_components_without_names_are_taken_in_order(given):
    assert read(given.transpose(), "vu") == read_array(npz_bytes(values=VALUES, x=X))


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (STARTS.assign_coords(component=["u", "w"]), "has the components 'u', 'w', and the problem has 'u', 'v'"),
        (STARTS.assign_coords(component=["u", "U"]), "has the components 'u', 'U'"),
        (STARTS.isel(component=[1]), "has the components 'v', and"),
        (STARTS.assign_coords(component=[1, 0]), "their names, as text"),
        (STARTS.isel(path=0).rename(component="species"), "needs one named component"),
        (STARTS.isel(component=0, path=[0, 1]), "needs one named component"),
        (STARTS.rename(path="time"), "Pick one time"),
        (STARTS[:2].drop_vars("x").isel(component=[1, 0]), "in the problem's order, or give it coordinates"),
    ],
)
def test_nothing_is_given_to_the_wrong_component(given, cause):
    for name_arrays in (with_arrays_named, lambda spec: with_arrays_named(with_arrays_found(spec, None))):
        with pytest.raises(SpecError, match=f"^#/problem/initial: .*{cause}"):
            name_arrays(system(given))


def test_components_do_not_pass_for_the_samples_of_one():
    both = STARTS.isel(path=0)
    with pytest.raises(SpecError, match=r"^#/problem/components/v/initial: .*\.sel\(component"):
        with_arrays_named({"problem": {"components": {"v": {"initial": both}}}})
    with pytest.raises(SpecError, match=r"^#/problem/initial: .*\.sel\(component"):
        with_arrays_named({"problem": {"initial": both}})
    assert "an axis for the components 'u', 'v'" in misfit(read(both).array, LINE, LINE, samples=2)


@pytest.mark.parametrize(
    ("names", "cause"),
    [
        (["u", "v", "w"], "names 3 component"),
        ([0, 1], "as text"),
        ([["u", "v"]], "as text"),
        (["u", "v" * 201], "as text"),
        (["u"] * 65, "as text"),
        (np.array(["u", "v"], object), "as text"),
        (np.full(2, 2**31, "<u4").view("<U1"), "as text|damaged"),
    ],
)
def test_an_archive_with_bad_names_is_refused(names, cause):
    with pytest.raises(ArrayError, match=cause):
        read_array(npz_bytes(values=VALUES, x=X, components=names))


@pytest.mark.parametrize("coordinates", [(), (X,)])
@pytest.mark.parametrize(
    ("shape", "components", "cause"),
    [
        ((2, 3), 2, None),
        ((4, 2, 3), 2, None),
        ((1, 3), 1, None),
        ((3,), 1, "the shape (1, 3), or (4, 1, 3) to give"),
        ((4, 3), 2, "the shape (2, 3), or (4, 2, 3) to give"),
        ((2, 4, 3), 2, "an entry for each of the 2 component"),
        ((5, 2, 3), 2, "Set samples to 5"),
        ((4, 2, 3), None, "the shape (3,), or (4, 3) to give"),
    ],
)
def test_a_misfit_gives_the_wanted_shapes(shape, components, cause, coordinates):
    reason = misfit(checked_array(np.ones(shape), coordinates), LINE, LINE, 4, components)
    assert cause in reason if cause else reason is None


def test_a_kind_that_chooses_its_samples_takes_one_start_for_a_system():
    assert misfit(checked_array(VALUES[0], [X]), LINE, None, None, 2) is None
    assert "chooses its own samples" in misfit(checked_array(VALUES, [X]), LINE, None, None, 2)


@pytest.mark.parametrize("leading", [(), (3,)])
def test_a_components_part_in_three_dimensions(leading):
    values = np.random.default_rng(0).normal(size=(*leading, 3, 3, 3, 3))
    part = component_of(checked_array(values, [X] * 3, list("abc")), index=1, count=3, dimension=3)
    assert part.digest() == checked_array(values[..., 1, :, :, :], [X] * 3).digest()


@pytest.mark.parametrize(
    ("spec", "place"),
    [
        ({"problem": {"components": {"u": None, "v": {"initial": ROW}}}}, "problem/components/v/initial"),
        ({"spec": {"problem": {"components": {"v": {"initial": ROW}}}}}, "problem/components/v/initial"),
        ({"sweep": {"v.initial": ["x", ROW]}}, "sweep/v.initial/1"),
        ({"sweep": {"components.v.initial": [ROW]}}, "sweep/components.v.initial/0"),
        ({"sweep": {"problem.components.v.initial": ROW[None]}}, "sweep/problem.components.v.initial/0"),
        ({"sweep": {"v": {"initial": [ROW]}}}, "sweep/v/initial/0"),
        ({"sweep": {"problem": {"components": {"v": {"initial": [ROW]}}}}}, "sweep/problem/components/v/initial/0"),
        ({"sweep": {"components.v": [{"initial": ROW}]}}, "sweep/components.v/0/initial"),
        ({"sweep": {"components": [{"v": {"initial": ROW}}]}}, "sweep/components/0/v/initial"),
        ({"sweep": {"problem": [{"components": {"v": {"initial": ROW}}}]}}, "sweep/problem/0/components/v/initial"),
    ],
)
def test_a_components_own_array_is_found_wherever_it_stands(spec, place):
    assert arrays_in(with_arrays_named(spec)) == [named_if_array(ROW)]
    spoilt = pickle.loads(pickle.dumps(spec).replace(ROW.tobytes(), (ROW * np.inf).tobytes()))
    with pytest.raises(SpecError, match=f"^#/{place}: .*inf"):
        with_arrays_named(spoilt)


def test_what_is_only_called_initial_is_no_initial_data():
    digest = "sha256:" + "0" * 64
    assert digests_in({"sweep": {"parameters.initial": [digest], "observables": [{"initial": digest}]}}) == []


def test_a_components_file_lies_beside_its_spec(tmp_path):
    np.save(tmp_path / "v.npy", ROW)
    spec = {"problem": {"components": {"v": {"initial": "v.npy"}}}, "sweep": {"u.initial": ["v.npy"]}}
    found = with_arrays_found(spec, tmp_path)
    assert found["problem"]["components"]["v"]["initial"] == found["sweep"]["u.initial"][0] == named_if_array(ROW)


TABLE = read_array(b"v [mol],x,note,u,w\n4,0,a,1,7\n5,0.25,,2,\n6,1,b,3,9\n")


def starts_of(problem):
    return solve(simulation({"noise_amplitude": 0, "boundary": "neumann"} | problem, times=[0], samples=1)).fields[
        "mean"
    ][0]


def start_from(values):
    return starts_of({"initial": read_array(npz_bytes(values=values, x=[0, 0.25, 1]))})


@pytest.mark.parametrize(
    "table", [TABLE, read_array(TABLE.array.to_npz()), read_array(b"X;U;V\n0;1;4\n0,25;2;5\n1;3;6")]
)
def test_each_component_starts_from_the_column_with_its_name(table):
    u, v = start_from([1, 2, 3]), start_from([4, 5, 6])
    assert np.array_equal(starts_of({"initial": table}), u)
    assert np.array_equal(starts_of({"initial": table, "components": {"v": {}, "u": {}}}), [v, u])
    assert np.array_equal(starts_of({"components": {"u": {"initial": table}, "v": {"initial": table}}}), [u, v])


@pytest.mark.parametrize(("table", "name"), [(TABLE, "w"), (TABLE, "q"), (read_array(b"x,u,v\n0,1,\n1,2,\n"), "v")])
def test_a_column_that_is_missing_or_has_a_gap_is_not_replaced_by_another(table, name):
    with pytest.raises(
        SpecError, match=f"components/{name}/initial: .* one column that is headed {name} and has a number"
    ):
        starts_of({"components": {"u": {}, name: {"initial": table}}})


def test_an_array_that_no_component_starts_from_is_refused():
    with pytest.raises(SpecError, match="#/problem/initial: No component would start from this array"):
        starts_of({"initial": STARTS, "components": {"u": {"initial": 0}, "v": {"initial": "x"}}})
