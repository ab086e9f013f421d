"""How forecasts met what happened. Field names are those of `summary.json`."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean, median
from typing import Self

from tiffin.shadow.forecasts import Forecast, Watched
from tiffin.shadow.playing import WARNING_LEVELS

_RISK_EDGES = (0, 0.1, 0.3, 0.5, 0.7, 0.9, 1)


@dataclass(frozen=True)
class Errors:
    """Mean absolute errors, over the orders to which Tiffin and the regression both gave a time."""

    orders: int
    without_time: int  # further orders, for which Tiffin gave none
    tiffin_min: float | None
    plain_min: float | None
    regression_min: float | None
    promise_min: float | None
    bias_min: float | None  # Tiffin's median error; above 0 it is too late
    in_band_share: float | None
    brier: float | None
    constant_brier: float | None  # of always saying the share that turned out late

    @classmethod
    def of(cls, forecasts: Sequence[Forecast]) -> Self:
        timed = [each for each in forecasts if each.tiffin_s is not None]
        # In a very short log the regression never has enough to learn from.
        scored = [each for each in timed if each.regression_s is not None] or timed

        def errors_min(field: str) -> list[float]:
            said = ((getattr(each, field), each.actual_s) for each in scored)
            return [(said_s - actual_s) / 60 for said_s, actual_s in said if said_s is not None]

        risks = [(each.late_risk, each.was_late) for each in scored if each.late_risk is not None]
        late_share = _mean(was_late for _, was_late in risks)
        return cls(
            len(scored),
            len(forecasts) - len(timed),
            _mean(map(abs, errors_min("tiffin_s"))),
            _mean(map(abs, errors_min("plain_s"))),
            _mean(map(abs, errors_min("regression_s"))),
            _mean(map(abs, errors_min("promised_s"))),
            _median(errors_min("tiffin_s")),
            _mean(e.p10_s <= e.actual_s <= e.p90_s for e in scored if e.p10_s and e.p90_s),
            _mean((risk - was_late) ** 2 for risk, was_late in risks),
            late_share and late_share * (1 - late_share),
        )


@dataclass(frozen=True)
class RiskBand:
    """The forecasts whose late risk was from `low` up to `high`."""

    low: float
    high: float
    forecasts: int
    said_share: float
    late_share: float


@dataclass(frozen=True)
class Warnings:
    """What an alarm at one level of late risk would have caught. Minutes are medians."""

    level: float
    late_orders: int
    late_orders_warned: int
    min_before_deadline: float | None
    min_before_delivery: float | None
    false_alarms: int


def risk_bands(forecasts: Sequence[Forecast]) -> Iterator[RiskBand]:
    risks = [(each.late_risk, each.was_late) for each in forecasts if each.late_risk is not None]
    for low, high in pairwise(_RISK_EDGES):
        if band := [each for each in risks if low <= each[0] < high or each[0] == high == 1]:
            said, were_late = zip(*band, strict=True)
            yield RiskBand(low, high, len(band), fmean(said), fmean(were_late))


def warnings(watched: Sequence[Watched]) -> Iterator[Warnings]:
    late = [each for each in watched if each.delivered_s >= each.deadline_s]
    for level in WARNING_LEVELS:
        warned = [(each, each.warned_at_s[level]) for each in late if level in each.warned_at_s]
        yield Warnings(
            level,
            len(late),
            len(warned),
            _median([(each.deadline_s - at_s) / 60 for each, at_s in warned]),
            _median([(each.delivered_s - at_s) / 60 for each, at_s in warned]),
            sum(level in each.warned_at_s for each in watched) - len(warned),
        )


def _mean(values: Iterable[float]) -> float | None:
    listed = list(values)
    return fmean(listed) if listed else None


def _median(values: Sequence[float]) -> float | None:
    return median(values) if values else None
