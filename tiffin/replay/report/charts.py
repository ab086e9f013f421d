"""The report's charts, with one line for each column."""

import math
from typing import Any, NamedTuple

import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator, MultipleLocator, PercentFormatter

from tiffin.replay.report.drawing import COLOURS, INK, MARKERS, as_svg, new_axes
from tiffin.replay.report.results import ACTUAL, CEILING, CONTROL, Results
from tiffin.replay.report.series import Floats, clock
from tiffin.sim.summary import hourly_by_courier

# The field of `Series`, the least top of its axis, the title and the caption.
_LINES = (
    ("on_time_share", 1, "Orders on time", "As a share of the orders placed in each period."),
    ("click_to_door_min", 10, "Minutes from order to door", "The mean over delivered orders."),
    ("pay_per_hour", 1, "Pay per shift hour", "By time of delivery; idle time counts."),
    ("orders_per_hour", 1, "Orders per shift hour", "By time of delivery; idle time counts."),
    ("km_per_order", 1, "Kilometres an order", "From stop to stop."),
    ("orders_per_busy_hour", 1, "Orders per busy hour", "Busy is carrying food or fetching it."),
    ("undelivered", 5, "Orders never delivered", "By the period in which they were placed."),
)
_ONLY_FOR_LOGS = ("km_per_order", "orders_per_busy_hour")


class Chart(NamedTuple):
    """A picture, with its words."""

    title: str
    caption: str
    svg: Markup


def over_the_day(results: Results) -> list[Chart]:
    first = results.first_policy.series
    edges = results.day.start_hour + first.edges_min / 60
    hours = (edges[:-1] + edges[1:]) / 2
    demand = _clock_axes(edges, (10.6, 2.2))
    placed, width = first.placed / first.period_hours, 0.8 * first.period_hours
    demand.bar(hours, placed, width, color="#c3ced6", label="orders an hour")
    demand.plot(hours, first.shift_hours / first.period_hours, color=INK, label="couriers on shift")
    charts = [_chart("Demand and couriers", "Orders placed, and couriers to take them.", demand)]
    hidden = ["orders_per_hour" if results.summaries[0].goal == "pay" else "pay_per_hour"]
    hidden += _ONLY_FOR_LOGS if results.day.evidence is None else ()
    for field, least_top, title, caption in _LINES:
        if field in hidden:
            continue
        axes = _clock_axes(edges)
        for rank, column in enumerate(results.columns):
            line = getattr(column.series, field)
            if column.is_policy or not (np.isnan(line).all() or field == "undelivered"):
                marker = MARKERS.get(column.name)
                axes.plot(hours, line, marker=marker, clip_on=False, **_style(column.name, rank))
        _include_zero(axes, least_top)
        if field == "on_time_share":
            axes.set_ylim(0, 1.02)
            axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        elif field == "undelivered":
            axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
        charts.append(_chart(title, caption, axes))
    return charts


def spread(results: Results) -> list[Chart]:
    is_paid = results.summaries[0].goal == "pay"
    pay, waits = (new_axes(margins_in=(0.55, 0.5, 0.25, 0.35)) for _ in range(2))
    for rank, run in enumerate(results.runs):
        rates = hourly_by_courier(run, lambda each: each.pay if is_paid else 1)
        shares = np.linspace(0, 1, len(rates) + 1)
        pay.step(shares, [rates[0], *rates], **_style(run.options.policy, rank))
    within_min = np.arange(0, 91)
    for rank, column in enumerate(results.columns):
        taken_min = sorted(each.click_to_door_min for each in column.outcomes)
        orders = len(taken_min) if column.name in (ACTUAL, CONTROL) else len(results.day.orders)
        served = np.searchsorted(taken_min, within_min, "right") / orders
        waits.plot(within_min, served, **_style(column.name, rank))
    pay.set(xlim=(0, 1), xlabel="couriers, from the lowest to the highest")
    pay.xaxis.set_major_formatter(PercentFormatter(1))
    _include_zero(pay, 1)
    waits.set(xlim=(0, 90), ylim=(0, 1.02), xlabel="minutes from order to door")
    waits.xaxis.set_major_locator(MultipleLocator(15))
    waits.yaxis.set_major_formatter(PercentFormatter(1))
    title = f"Each courier's {'hourly pay' if is_paid else 'orders an hour'}"
    return [
        _chart(title, "A flatter line is a fairer day.", pay),
        _chart("Customers served", "The share of all orders delivered within each time.", waits),
    ]


def _style(name: str, rank: int) -> dict[str, Any]:
    dashes = "--" if name == CEILING else "-"
    return {"color": COLOURS[name], "label": name, "zorder": 9 - rank, "linestyle": dashes}


def _clock_axes(edges: Floats, size_in: tuple[float, float] = (5.2, 2.8)) -> Axes:
    axes = new_axes(*size_in)
    axes.set_xlim(edges[0], edges[-1])
    axes.xaxis.set_major_locator(MultipleLocator(math.ceil((edges[-1] - edges[0]) / 8)))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda hour, _: clock(hour)))
    return axes


def _include_zero(axes: Axes, least_top: float) -> None:
    lowest, highest = np.nan_to_num(axes.dataLim.intervaly, posinf=0, neginf=0)
    axes.set_ylim(min(0, 1.08 * lowest), max(least_top, 1.08 * highest))
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))


def _chart(title: str, caption: str, axes: Axes) -> Chart:
    axes.legend(
        loc="lower left",
        bbox_to_anchor=(0, 1.04),
        ncols=6,
        columnspacing=0.8,
        borderaxespad=0,
        borderpad=0,
    )
    return Chart(title, caption, as_svg(axes))
