"""An array as the form's initial data."""

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.acceptance.page.actions import HOSTILE, choose_array, fault_at, field, load, press, succeeded_jobs
from tests.harness.arrays import npy_bytes
from tests.harness.specs import simulation


def test_a_chosen_file_is_checked_uploaded_and_solved(form, server):
    place = form.locator('[data-path="problem/initial"]')
    load(form, simulation({"initial": "start.npy"}))
    expect(fault_at(form, "problem/initial")).to_contain_text("choose the file")

    choose_array(form, f"{HOSTILE}.csv", f"x,u\n0,1\n1,{HOSTILE}".encode())
    expect(place.get_by_role("alert")).to_contain_text(f"{HOSTILE}.csv: Line 3 has '{HOSTILE}'")
    expect(field(form, "Initial data")).to_have_value("")

    choose_array(form, "short.npy", npy_bytes(np.ones(7)))
    expect(fault_at(form, "problem/initial")).to_contain_text("this job has 15 nodes")
    expect(place.get_by_role("alert")).to_be_hidden()

    choose_array(form, "start.npy", npy_bytes(np.full(15, 4)))
    expect(place).to_contain_text("start.npy: 15 values at the job's nodes.")
    form.reload()
    expect(form.locator("#draft-equation")).to_contain_text("array ")
    press(form, "Submit")
    (job,) = succeeded_jobs(form, server)
    assert job["result"]["mean_square_norm"]["mean"][0] == pytest.approx(15)
    assert "errors" not in load(form, job)
