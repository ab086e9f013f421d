"""`report.html`: one page with no scripts, that loads nothing."""

from collections.abc import Iterator
from math import nan

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined
from matplotlib import style
from matplotlib.ticker import MaxNLocator, PercentFormatter

from tiffin.replay.report.charts import Chart
from tiffin.replay.report.drawing import COLOURS, MUTED, STYLE, as_svg, new_axes
from tiffin.shadow import tables
from tiffin.shadow.run import Summary

_FEWEST_DRAWN = 10  # orders in an hour, or forecasts in a band of risk
_MARGINS_IN = (0.6, 0.5, 0.25, 0.35)
_LINES = {
    "tiffin_min": ("Tiffin", COLOURS["fleet"], "o"),
    "regression_min": ("regression", COLOURS["solo"], "s"),
    "promise_min": ("promise", COLOURS["actual"], "D"),
}


def render_page(summary: Summary) -> str:
    with style.context(["default", STYLE]):
        charts = [*_errors_by_hour(summary), *_risks(summary)]
    pages = Environment(
        loader=ChoiceLoader(
            [PackageLoader(p, ".") for p in ("tiffin.shadow", "tiffin.replay.report")]
        ),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return pages.get_template("shadow.html.jinja").render(
        summary=summary,
        period=tables.period(summary),
        verdict=" ".join(tables.verdict(summary)),
        charts=charts,
        tables=tables.tables(summary),
    )


def _errors_by_hour(summary: Summary) -> Iterator[Chart]:
    for moment in summary.errors.get("arrival", ()):
        hours = {
            hour: own[moment]
            for hour, own in summary.errors_by_hour["arrival"].items()
            if moment in own and own[moment].orders >= _FEWEST_DRAWN
        }
        if not hours:
            continue
        axes, span = new_axes(margins_in=_MARGINS_IN), range(min(hours), max(hours) + 1)
        for field, (label, colour, marker) in _LINES.items():
            if any(getattr(errors, field) for errors in hours.values()):
                line = [getattr(hours.get(hour), field, None) or nan for hour in span]
                axes.plot(span, line, label=label, color=colour, marker=marker)
        axes.set(xlabel="hour of posting", ylabel="minutes", ylim=0)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        axes.legend(ncols=3, loc="lower left", bbox_to_anchor=(0, 1))
        caption = f"The mean, in hours with at least {_FEWEST_DRAWN} orders."
        yield Chart(f"Error of the arrival time at {moment}", caption, as_svg(axes))


def _risks(summary: Summary) -> Iterator[Chart]:
    if bands := [band for band in summary.risks if band.forecasts >= _FEWEST_DRAWN]:
        axes = new_axes(margins_in=_MARGINS_IN)
        axes.plot((0, 1), (0, 1), color=MUTED, linestyle=":", linewidth=1)
        said, late = [b.said_share for b in bands], [b.late_share for b in bands]
        axes.plot(said, late, color=COLOURS["fleet"], marker="o")
        axes.set(xlabel="late risk", ylabel="were late")
        for axis in axes.xaxis, axes.yaxis:
            axis.set_major_formatter(PercentFormatter(1, decimals=0))
        yield Chart(
            "Risks against what happened", "True risks lie on the dotted line.", as_svg(axes)
        )
