"""What an insertion is charged. A rate is not additive, so its minutes are priced at a rate."""

from solver.engine.effort import uniform
from solver.engine.layout import Model, Route, Work
from solver.engine.native import larger
from solver.hybrid.layout import Terms
from tiffin_common.compiler import inlined, kernel

_FORBIDDING = 1e7
_TIMING_CHANCE = 0.25  # that an evaluation times every gap, where estimates can mislead


@inlined
def raise_price(model: Model, terms: Terms, rate_per_hour: float) -> None:
    """Under the rate objective, make a minute cost at least this rate, less the discount."""
    if model.by_rate:
        terms.rate_per_hour = larger(terms.rate_per_hour, rate_per_hour)
        price = terms.discount * terms.rate_per_hour / 60
        # Riding that fills a wait delays nothing, but uses room that a better order might want.
        terms.riding = price * terms.riding_share
        terms.minute = price - terms.riding / 2


@kernel
def draw_terms(work: Work, terms: Terms, rate_per_hour: float, discount: float) -> None:
    """A discount lets in orders that pay only together; those that do not are shed afterwards."""
    model, effort = work.model, work.effort
    terms.minute, terms.riding = discount * model.minute_price, discount * model.riding_price
    terms.rate_per_hour, terms.discount, terms.riding_share = 0.0, discount, uniform(effort) / 2
    raise_price(model, terms, rate_per_hour)
    terms.may_recharge = model.stations > 0 and uniform(effort) < 0.6
    may_mislead = model.has_bag_limits or model.has_break
    terms.times_every_gap = may_mislead and uniform(effort) < _TIMING_CHANCE
    terms.overrun = terms.overrun_minute = _FORBIDDING
    if terms.may_recharge:
        recharge_min = model.nodes[model.start - 1].before_min
        terms.overrun, terms.overrun_minute = terms.minute * recharge_min * uniform(effort), 1e-3


@inlined
def net_worth(terms: Terms, route: Route) -> float:
    return float(route.worth - terms.minute * route.finish_min - terms.riding * route.ridden_min)
