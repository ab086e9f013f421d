"""`report.html`: one page with no scripts, that loads nothing."""

from collections.abc import Iterator, Sequence

from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib import style

from streams.settings import PaySettings
from tiffin.report import charts
from tiffin.report.drawing import LATE, LOST, POLICY_COLOURS, STYLE, clock
from tiffin.report.figures import HEADLINES, figures_for
from tiffin.report.route_map import busiest_hour_min, route_map
from tiffin.sim import Simulation, Summary, summarise
from tiffin.sim.links.local import LocalLink
from tiffin.sim.world.pay import UNRATED_FIVE_STAR_SHARE

_POLICIES = {
    "fleet": "Plans the couriers together; an order goes to whoever gains most by it.",
    "solo": "Each courier takes the tour that pays them best by the hour.",
    "nearest": "Each courier takes the nearest order.",
}
_READY = {
    "learned": "The planner learned ready times from each store's past orders.",
    "quoted": "The planner believed the stores' quotes, or a constant where there was none.",
    "known": "The planner was told the true ready times in advance.",
    "perfect": "The planner was told the true ready times and how each customer rates.",
}


def render_page(runs: Sequence[Simulation]) -> str:
    day, summaries = runs[0].day, [summarise(run) for run in runs]
    peak_min = busiest_hour_min(day)
    with style.context(["default", STYLE]):
        pictures = {
            "over_the_day": charts.over_the_day(runs),
            "spread": charts.spread(runs),
            "maps": [route_map(run, peak_min, (6.5, 5.0, 3.6)[len(runs) - 1]) for run in runs],
        }
    pages = Environment(
        loader=PackageLoader("tiffin.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return pages.get_template("report.html.jinja").render(
        first=summaries[0],
        summaries=summaries,
        verdict=_verdict(summaries),
        headlines=HEADLINES,
        figures=figures_for(summaries[0]),
        policies=_POLICIES,
        colours=POLICY_COLOURS | {"late": LATE, "lost": LOST},
        peak=[clock(day.hour_of_day(peak_min + offset_min)) for offset_min in (0, 60)],
        conditions=list(_conditions(runs[0])),
        pay_rule=_pay_rule(runs[0].platform.pay_rules, day.orders[0].rater is not None),
        **pictures,
    )


def _verdict(summaries: Sequence[Summary]) -> str:
    best, *others = sorted(summaries, key=lambda summary: -summary.pay_per_hour)
    text = (
        f"Under the {best.policy} policy, couriers earned {best.pay_per_hour:.2f} an hour and "
        f"delivered {best.delivered:,} of {best.orders:,} orders."
    )
    for other in others:
        more = other.delivered - best.delivered
        count = f"{abs(more):,} {'more' if more > 0 else 'fewer'}" if more else "as many"
        gap = best.pay_per_hour - other.pay_per_hour
        pay = f"{gap:.2f} an hour less" if gap >= 0.005 else "the same"
        text += f" Under {other.policy} they earned {pay} and delivered {count}."
    return text


def _conditions(run: Simulation) -> Iterator[str]:
    options = run.options
    if isinstance(run.link, LocalLink):
        yield _READY[options.ready]
    else:
        yield "The planner was a separate worker, with settings of its own."
        if options.ready == "known":
            yield "It was sent the true ready times as quotes."
    if options.every_nth_courier > 1:
        yield f"One courier in {options.every_nth_courier} came to work."
    if options.set_rules:
        yield "A bundle came from one store, and no courier was diverted on the way."
    if options.ignore_share:
        yield f"Couriers ignored {options.ignore_share:.0%} of offers."
    if options.speed_spread:
        yield f"Riding times varied by about {options.speed_spread:.0%}."
    if options.rush_slowdown:
        yield f"Rides took up to {options.rush_slowdown:.0%} longer at lunch and dinner."
    if options.battery_km is not None:
        stations = f", with {options.stations} swap stations" if options.stations else ""
        yield f"A full battery lasted {options.battery_km:g} km{stations}."


def _pay_rule(rules: PaySettings, is_rated: bool) -> str:
    bonus = f"{rules.five_star_bonus:g} for five stars"
    if not is_rated:
        bonus = f"{UNRATED_FIVE_STAR_SHARE * rules.five_star_bonus:g} in place of a rating bonus"
    tiers = ", ".join(
        f"{tier.fee_share:.0%} "
        + ("after that" if tier.up_to_min is None else f"up to {tier.up_to_min:g} minutes late")
        for tier in rules.late_tiers
    )
    return (
        f"The fee is 5, plus 1 a kilometre from store to door. An order on time earns its fee and "
        f"{bonus}. A late one earns a share of its fee: {tiers}."
    )
