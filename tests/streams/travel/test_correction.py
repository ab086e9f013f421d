import json
import math
from pathlib import Path

import pytest

from streams.travel import correction_factor, observe_leg

HOUR_S, DAY_S = 3600, 86_400
MIDNIGHT = 20_000 * DAY_S
NOON, EVENING = MIDNIGHT + 12 * HOUR_S, MIDNIGHT + 18 * HOUR_S


def after(legs, at_s, ratio, row=None):
    for _ in range(legs):
        row = observe_leg(row, at_s, 10, 10 * ratio)
    return row


def test_nothing_is_corrected_without_cause():
    assert correction_factor(None, NOON) == 1
    assert correction_factor(after(50, NOON, 1), NOON) == 1


def test_each_time_of_day_has_its_own_factor_on_the_next_day_too():
    row = after(200, EVENING, 1.6, after(200, NOON, 0.9))
    assert correction_factor(row, NOON + DAY_S) == pytest.approx(0.9, abs=0.01)
    assert correction_factor(row, EVENING + DAY_S) == pytest.approx(1.6, abs=0.02)
    # An hour without legs takes the whole day's: the geometric mean of the two.
    assert correction_factor(row, MIDNIGHT) == pytest.approx(1.2, abs=0.02)


def test_one_slow_leg_moves_it_little():
    # It counts as 0.4; the day has 0.4 / 11, and its half hour (0.4 + 3 * 0.4 / 11) / 4.
    assert correction_factor(after(1, NOON, 3.9), NOON) == pytest.approx(math.exp(0.127), abs=1e-3)


@pytest.mark.parametrize(
    ("planned_min", "actual_min"),
    [(10, 90), (10, 0), (10, -5), (0, 3), (1, 3), (math.inf, 5), (10, math.nan)],
)
def test_a_leg_that_says_nothing_about_traffic_is_ignored(planned_min, actual_min):
    row = after(5, NOON, 1.2)
    assert observe_leg(row, NOON, planned_min, actual_min) is row


def test_old_traffic_is_forgotten():
    # After four weeks the old legs weigh a sixteenth: 1.5 ** (1 / 17) is 1.024.
    row = after(200, NOON + 28 * DAY_S, 1, after(200, NOON, 1.5))
    assert correction_factor(row, NOON) == pytest.approx(1.024, abs=0.003)


def test_the_factor_does_not_jump_at_midnight():
    row = after(50, MIDNIGHT - 600, 1.5, after(50, NOON, 1))
    before, past = correction_factor(row, MIDNIGHT - 1), correction_factor(row, MIDNIGHT + 1)
    assert before == pytest.approx(past, abs=1e-3)
    assert past > 1.4


def test_a_version_1_row_opens_and_a_newer_one_is_refused():
    row = json.loads(Path(__file__).with_name("correction-v1.json").read_text())
    assert correction_factor(row, EVENING) == pytest.approx(1.6, abs=0.02)
    assert observe_leg(row, EVENING, 10, 16) != row
    with pytest.raises(ValueError, match="version 2"):
        correction_factor(row | {"v": 2}, EVENING)
