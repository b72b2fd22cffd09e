"""Watching a simulation."""

import numpy as np
from matplotlib import colormaps
from playwright.sync_api import expect

from tests.acceptance.page.actions import field, press, show
from tests.harness.solving import solve
from tests.harness.specs import ENDLESS, simulation, system

PLANE = {"lengths": [2, 1], "boundary": "neumann"}
PAIR = {"u": {"initial": "1 + x + 3*y", "reaction": "a"}, "v": {"initial": "cos(pi*x)"}}
PIXELS = "(canvas) => [...canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height).data]"


def test_it_plays_pauses_and_slides_to_the_jobs_own_values(page, server):
    spec = system(PAIR, PLANE, modes=[6, 4], samples=1, times="0:0.025:T", sweep={"a": [1, 5]})
    jobs = [server.wait(job["id"]) for job in server.http.post("/sweeps", json=spec).json()["jobs"]]
    show(page, server, *(job["id"] for job in jobs))
    clock, slider = page.locator("#player output"), field(page, "Time")
    expect(clock).to_have_text("t = 0.05")
    press(page, "Pause")
    paused_at = slider.input_value()
    page.wait_for_timeout(900)
    assert slider.input_value() == paused_at

    field(page, "Job to play").select_option("a = 5")
    expect(page.locator("#player .view")).to_have_count(2)
    slider.fill("6")
    expect(clock).to_have_text("t = 0.15")
    u = solve(jobs[1]["spec"]).fields["mean"][:, 0]
    expected = colormaps["viridis"]((u[6].T - u.min()) / np.ptp(u), bytes=True)
    drawn = np.reshape(page.get_by_label("u over the box").evaluate(PIXELS), expected.shape)
    assert np.abs(drawn - expected).max() <= 3  # A neighbouring entry of the colour map.
    press(page, "Play")
    expect(clock).not_to_have_text("t = 0.15")


def test_it_follows_a_running_job_as_its_frames_come(embedded, page):
    """The page comes last, so that it is closed before its server stops."""
    embedded.env["FRACSPDE_LEG_SECONDS"] = "0.2"
    times = [0.2 * step / ENDLESS["steps"] for step in range(0, 200 * 300, 300)] + [0.2]
    job_id = embedded.start().submit(ENDLESS | {"modes": 4095, "times": times, "check": False})
    show(page, embedded, job_id)
    slider = field(page, "Time")
    expect(page.locator("#player")).to_contain_text("A sample path, as far as the job has come")
    early = slider.get_attribute("max")
    expect(slider).not_to_have_attribute("max", early)
    page.wait_for_function("(early) => document.querySelector('#player input').value > early", arg=int(early))
    assert any(page.locator("#player .view").evaluate(PIXELS))
    press(page, "Cancel job")
    expect(page.locator("#job-status")).to_have_text("cancelled")
    expect(slider).to_be_visible()


def test_many_times_are_thinned_and_one_gives_no_player(page, server):
    job = server.solve(simulation(steps=1000, times="linspace(0, T, 1001)", samples=2, check=False))
    show(page, server, job["id"])
    expect(field(page, "Time")).to_have_attribute("max", "200")
    expect(page.locator("#player")).to_contain_text("The mean")
    show(page, server, server.solve(simulation(times=[0.2]))["id"])
    expect(page.locator("#job-result tbody tr")).to_have_count(1)
    expect(page.locator("#player")).to_be_hidden()
