"""The times of the curves where the model names none."""

import random

import pytest

from levelwise.markov.transient.time_grid import default_times


@pytest.mark.parametrize(("unit", "hours"), [("hour", 1), ("Days", 24), ("min", 1 / 60), ("year", 8760)])
def test_a_reliable_plant_is_followed_from_within_an_outage_to_thirty_years(unit, hours):
    times = [time * hours for time in default_times([12 / hours, 7e5 / hours], unit)]
    assert times[0] < 1.21
    assert times[-5:] == pytest.approx([8760 * years for years in (5, 10, 15, 20, 30)])


def test_the_times_end_soon_after_the_longest_life():
    assert default_times([50, 2_000], "hour") == (4, 8, 24, 48, 96, 168, 336, 730, 1460, 2190, 4380, 8760)


def test_parts_that_outlive_a_plant_are_still_shown_over_its_life():
    assert default_times([1e9], "hour")[::4] == (2190, 26280, 175200)


def test_a_unit_of_unknown_length_and_a_short_life_have_round_numbers():
    assert default_times([12, 7e5], "cycle")[-3:] == (1e6, 2e6, 5e6)
    assert default_times([1, 10], "hour")[:7] == (0.1, 0.15, 0.2, 0.3, 0.5, 0.7, 1)


def test_the_times_rise_and_are_few_whatever_the_scales():
    draw = random.Random(1)
    for _ in range(500):
        scales = [10 ** draw.uniform(-12, 12) for _ in range(2)]
        times = default_times(scales, draw.choice(["second", "hour", "day", "week", "month", "year", "cycle"]))
        assert 3 <= len(times) <= 25, scales
        assert list(times) == sorted(set(times)) and times[0] > 0
