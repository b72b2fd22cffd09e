import pytest

from fracspde.host.progress import Pace


def test_the_time_before_the_first_progress_is_no_part_of_the_estimate():
    pace, moments = Pace(), [(0, 0), (0, 10), (0.005, 10.1), (0.03, 10.2), (0.255, 11.1)]
    assert [pace.seconds_left(*moment) for moment in moments] == [None, None, None, None, pytest.approx(2.98)]
