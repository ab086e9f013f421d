"""`report.html`: one page with no scripts, that loads nothing."""

from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib import style

from tiffin.replay.report import charts, sentences
from tiffin.replay.report.comparison import against_reality
from tiffin.replay.report.drawing import COLOURS, LATE, LOST, STYLE
from tiffin.replay.report.figures import figures_for, headlines_for
from tiffin.replay.report.results import Results
from tiffin.replay.report.route_map import busiest_hour_min, route_map
from tiffin.replay.report.series import clock

_MEANINGS = {
    "actual": "What really happened, over the orders whose delivery the log shows. It is "
    "scored by the same rules, and its distance runs only from stop to stop.",
    "control": "The simulated couriers take their real orders, and make their stops in the real "
    "order. It shows how well the day is simulated, and gains are measured from it.",
    "fleet": "Plans the couriers together; an order goes to the best bid for it.",
    "solo": "Each courier takes the route that is best for them alone.",
    "nearest": "Each courier takes the nearest order.",
    "ceiling": "A courier waits at every store when the food is ready. A policy does better "
    "only by lucky rides.",
}


def render_page(results: Results) -> str:
    day, runs, first = results.day, results.runs, results.summaries[0]
    peak_min = busiest_hour_min(day)
    with style.context(["default", STYLE]):
        pictures = {
            "over_the_day": charts.over_the_day(results),
            "spread": charts.spread(results),
            "maps": [route_map(run, peak_min, (6.5, 5.0, 3.6)[len(runs) - 1]) for run in runs],
        }
    pages = Environment(
        loader=PackageLoader("tiffin.replay.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return pages.get_template("report.html.jinja").render(
        first=first,
        summaries=results.summaries,
        columns=results.columns,
        lead=results.first_policy,
        ranges=results.ranges,
        notes=day.notes,
        is_log=day.evidence is not None,
        verdict=sentences.verdict(results),
        against_reality=list(against_reality(results)),
        not_played=sentences.not_played(results),
        riding=list(sentences.riding(runs[0])),
        flattering=sentences.flattering(runs[0]),
        conditions=list(sentences.conditions(runs[0])),
        pay_rule=sentences.pay_rule(runs[0]),
        headlines=headlines_for(first),
        figures=figures_for(first),
        meanings=_MEANINGS,
        colours=COLOURS | {"late": LATE, "lost": LOST},
        peak=[clock(day.hour_of_day(peak_min + offset_min)) for offset_min in (0, 60)],
        **pictures,
    )
