"""The scores in words and tables, for the terminal and the page alike."""

from collections.abc import Iterator
from typing import NamedTuple

from tiffin.shadow.forecasts import Subject
from tiffin.shadow.regression import FEWEST_OUTCOMES
from tiffin.shadow.run import ByMoment, Summary
from tiffin.tables.account import counted

_TITLES: dict[Subject, str] = {"arrival": "Arrival times", "ready": "Ready times"}
PROMISES: dict[Subject, str] = {"arrival": "promise", "ready": "quote"}
_NOTES: dict[Subject, str] = {
    "arrival": "Mean error in minutes. The promise is your deadline, which may be padded on "
    "purpose. The regression knows the trip's length, the deadline, the quote and the orders held.",
    "ready": "Mean error in minutes, for food that was not yet ready. The regression is alike.",
}


class Table(NamedTuple):
    """The first cell of a row names it."""

    title: str
    note: str
    headings: list[str]
    rows: list[list[str]]


def period(summary: Summary) -> str:
    first, last = summary.first_day, summary.last_day
    days = f"on {first}" if first == last else f"from {first} to {last}"
    earlier = counted(summary.earlier_orders, "earlier order")
    learned = (
        f"after learning from {earlier}" if summary.earlier_orders else "starting from nothing"
    )
    return f"{counted(summary.orders, 'order')} {days}, {learned}"


def verdict(summary: Summary) -> Iterator[str]:
    for moment, errors in summary.errors.get("arrival", {}).items():
        if errors.tiffin_min is not None and errors.regression_min is not None:
            yield (
                f"At {moment}, Tiffin's arrival time was {errors.tiffin_min:.1f} minutes out on "
                f"average, and a plain regression's {errors.regression_min:.1f}."
            )
    for alarm in summary.warnings:
        if alarm.level == 0.5 and alarm.min_before_delivery is not None:
            yield (
                f"A late risk of {alarm.level:.0%} would have warned of "
                f"{alarm.late_orders_warned:,} of {counted(alarm.late_orders, 'late order')}, "
                f"typically {alarm.min_before_delivery:.0f} minutes before the delivery, with "
                f"{counted(alarm.false_alarms, 'false alarm')}."
            )


def tables(summary: Summary) -> Iterator[Table]:
    for subject, by_moment in summary.errors.items():
        yield _errors(subject, by_moment)
    if summary.risks:
        yield from _risks(summary)
    for subject, by_hour in summary.errors_by_hour.items():
        yield _hours(subject, by_hour, summary.errors[subject])


def _errors(subject: Subject, by_moment: ByMoment) -> Table:
    columns = {
        "orders": ("orders", ","),
        "Tiffin": ("tiffin_min", ".2f"),
        "uncorrected": ("plain_min", ".2f"),
        "regression": ("regression_min", ".2f"),
        PROMISES[subject]: ("promise_min", ".2f"),
        "Tiffin's\nbias": ("bias_min", "+.1f"),
        "in its\n80% band": ("in_band_share", ".1%"),
        "given\nno time": ("without_time", ","),
    }
    shown = {
        heading: (field, form)
        for heading, (field, form) in columns.items()
        if any(getattr(errors, field) is not None for errors in by_moment.values())
    }
    rows = [
        [moment, *(_cell(getattr(errors, field), form) for field, form in shown.values())]
        for moment, errors in by_moment.items()
    ]
    note = f"{_NOTES[subject]} Scoring begins once it has {FEWEST_OUTCOMES} outcomes to learn from."
    return Table(_TITLES[subject], note, ["at", *shown], rows)


def _risks(summary: Summary) -> Iterator[Table]:
    yield Table(
        "Were the risks true?",
        "Forecasts at posting, claim and pickup together.",
        ["late risk", "forecasts", "said", "were late"],
        [
            [
                f"{band.low:.0%} to {band.high:.0%}",
                f"{band.forecasts:,}",
                f"{band.said_share:.1%}",
                f"{band.late_share:.1%}",
            ]
            for band in summary.risks
        ],
    )
    yield Table(
        "Did the risks tell orders apart?",
        "The Brier score, which is the mean squared error of a chance. The constant is the share "
        "of these orders that turned out late.",
        ["at", "Tiffin", "constant"],
        [
            [moment, _cell(errors.brier, ".4f"), _cell(errors.constant_brier, ".4f")]
            for moment, errors in summary.errors["arrival"].items()
        ],
    )
    yield Table(
        "Warnings of late deliveries",
        "Only a warning before the deadline counts. Minutes are medians.",
        [
            "late risk",
            "late orders",
            "warned of",
            "min to deadline",
            "min to delivery",
            "false alarms",
        ],
        [
            [
                f"{alarm.level:.0%} or more",
                f"{alarm.late_orders:,}",
                f"{alarm.late_orders_warned:,}",
                _cell(alarm.min_before_deadline, ".0f"),
                _cell(alarm.min_before_delivery, ".0f"),
                f"{alarm.false_alarms:,}",
            ]
            for alarm in summary.warnings
        ],
    )


def _hours(subject: Subject, by_hour: dict[int, ByMoment], whole: ByMoment) -> Table:
    sources = {"Tiffin": "tiffin_min", "regression": "regression_min"}
    columns = {f"{m}\n{source}": (m, field) for m in whole for source, field in sources.items()}
    first = next(iter(whole))
    if whole[first].promise_min is not None:
        columns[PROMISES[subject]] = first, "promise_min"  # it is the same at every moment
    rows = [
        [
            f"{hour:02}:00",
            f"{max(errors.orders for errors in own.values()):,}",
            *(_cell(getattr(own.get(m), field, None), ".1f") for m, field in columns.values()),
        ]
        for hour, own in by_hour.items()
    ]
    headings = ["from", "orders", *columns]
    return Table(f"{_TITLES[subject]} by hour of posting", "Mean error in minutes.", headings, rows)


def _cell(value: float | None, form: str) -> str:
    return "" if value is None else format(value, form)
