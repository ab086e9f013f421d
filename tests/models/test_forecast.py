import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from models import Forecast

CURVE = (0.8, 0.6, 0.5, 0.4, 0.1)


def test_the_curve_is_linear_between_knots_and_flat_outside():
    forecast = Forecast(10, 5, 15, CURVE)
    chances = [forecast.five_star_at(minutes) for minutes in (0, 15, 22.5, 75, 90, 500)]
    assert chances == pytest.approx([0.8, 0.8, 0.7, 0.25, 0.1, 0.1])


@pytest.mark.parametrize("elapsed_min", [5, 15, 30])
def test_waiting_gives_the_distribution_of_the_food_that_took_that_long(elapsed_min):
    times = np.random.default_rng(0).lognormal(2.6, 0.5, 200_000)
    slow = times[times > elapsed_min]
    moved = Forecast(times.mean(), *np.quantile(times, [0.1, 0.9]), CURVE).given_not_ready(
        elapsed_min
    )
    assert (moved.ready_mean_min, moved.ready_p10_min, moved.ready_p90_min) == pytest.approx(
        (slow.mean(), *np.quantile(slow, [0.1, 0.9])), rel=0.02
    )


def test_an_exact_forecast_stands_until_it_is_overdue():
    exact = Forecast(10, 10, 10, CURVE)
    assert exact.given_not_ready(9.9) == exact
    assert exact.given_not_ready(18).ready_mean_min == 18 + 8 / 4


@given(st.floats(0, 300), st.floats(0, 1), st.floats(0, 100), st.floats(0, 5000), st.floats(0, 60))
def test_waiting_only_moves_the_estimate_later(mean, low_share, above, elapsed, more):
    forecast = Forecast(mean, mean * low_share, mean + above, CURVE)
    first, second = forecast.given_not_ready(elapsed), forecast.given_not_ready(elapsed + more)
    assert elapsed - 1e-6 <= first.ready_p10_min <= first.ready_mean_min <= first.ready_p90_min
    assert mean - 1e-6 <= first.ready_mean_min <= second.ready_mean_min + 1e-6
    assert first.five_star == CURVE
