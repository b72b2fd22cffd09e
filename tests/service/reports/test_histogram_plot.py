"""Histograms of the kept values."""

import numpy as np
import pytest
from matplotlib.figure import Figure

from fracspde_service.reports.plots.histograms import draw_histograms, histograms_note
from fracspde_service.reports.upgrade import upgrade
from tests.harness.specs import FLAT, simulation
from tests.service.reports.jobs import figure_for, solved

pytestmark = pytest.mark.filterwarnings("error")


def kept(problem=(), **fields):
    return solved(simulation(problem, keep_values=True, check=False, **fields))


def panels(job, fields):
    draw_histograms(upgrade(job), fields, figure := Figure().subfigures())
    return {axes.get_xlabel(): axes for axes in figure.axes}


def stems(axes):
    return dict(axes.lines[0].get_xydata().tolist())


def bars(axes):
    return axes.patches[0].get_data()[:2]


def test_each_quantity_has_the_histogram_of_its_last_values():
    job, fields = kept(samples=200, observables={"$mass$": "u"}, points=[0.5, 0.25, 0.5])
    figure = figure_for([job], fields)
    figure.draw_without_rendering()
    drawn = {axes.get_xlabel(): axes for axes in figure.axes if axes.get_ylabel() == "share of the samples"}
    assert set(drawn) == {"Square norm", r"\$mass\$", "u(0.5)", "u(0.25)"}
    for label, column in (("Square norm", 0), (r"\$mass\$", 1), ("u(0.5)", 2), ("u(0.25)", 3)):
        shares, edges = bars(drawn[label])
        assert shares.sum() == pytest.approx(1)
        assert np.array_equal(shares, np.histogram(fields["values"][:, -1, column], edges)[0] / 200)


def test_a_constant_an_indicator_and_one_sample_stand_at_their_values():
    job, fields = kept({"boundary": "periodic", "reaction": "0", "initial": "3"}, observables={"mass": "u"})
    assert list(stems(panels(job, fields)["mass"]).items()) == [pytest.approx((3, 1))]
    job, fields = kept(FLAT, samples=50, observables={"up": "u > 0"})
    share = job["result"]["observables"]["up"]["mean"][-1]
    assert np.array(list(stems(panels(job, fields)["up"]).items())) == pytest.approx(
        np.array([[0, 1 - share], [1, share]])
    )
    job, fields = kept(samples=1)
    assert stems(panels(job, fields)["Square norm"]) == {job["result"]["mean_square_norm"]["mean"][-1]: 1}


@pytest.mark.parametrize("points", [9, 101, 1000])
def test_a_million_values_spread_evenly_over_a_lattice_give_even_bars(points):
    job, fields = kept()
    values = np.tile(0.3 + 0.7 * np.arange(points), 10**6 // points)
    shares, _ = bars(panels(job, fields | {"values": values[:, None, None]})["Square norm"])
    assert len(shares) <= 80 and len(set(shares[:-1])) == 1 and shares.sum() == pytest.approx(1)


def test_of_many_probes_a_few_are_drawn_and_the_note_says_so():
    job, fields = kept(points=np.arange(1, 32) / 32)
    drawn = panels(job, fields)
    assert list(drawn) == ["Square norm", *(f"u({place / 32})" for place in (1, 7, 13, 19, 25, 31))]
    assert "25 of the probes are left out" in histograms_note(upgrade(job))


def test_the_paths_that_have_not_crossed_stand_apart():
    crossing = "first_time(u(0.5) > 1)"
    observables = {"exit": crossing, "scaled": f"log(60*{crossing})", "early": f"{crossing} < 0.5"}
    observables |= {"never": "first_time(u(0.5) > 99)"}
    job, fields = kept(FLAT, modes=1, steps=100, times=[1], samples=400, observables=observables)
    drawn, share = panels(job, fields), np.mean(fields["values"][:, -1, 1] == 1)
    assert 0.6 < share < 0.8  # By reflection it is near 1 − 2 P(β(1) > 1) = 0.68.
    for name in ("exit", "scaled"):
        (gauge,) = drawn[name].child_axes
        assert gauge.patches[0].get_height() == share
        assert bars(drawn[name])[0].sum() == pytest.approx(1 - share)
        assert drawn[name].get_title() == f"not crossed by t = 1: {100 * share:.3g}%"
    assert (drawn["never"].get_title()[-4:], list(drawn["never"].patches)) == ("100%", [])
    assert (drawn["early"].get_title(), drawn["early"].child_axes) == ("", [])
