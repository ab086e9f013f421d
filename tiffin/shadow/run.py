"""From a log to its scores."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import get_args

from streams.events import Event
from streams.settings import CoreSettings
from tiffin.errors import UserError
from tiffin.replay.log import LogOptions
from tiffin.replay.log.entries import LoggedOrder, LoggedShift, read_logged_shifts
from tiffin.replay.log.logged_zone import LoggedZone
from tiffin.replay.log.selection import choose_day
from tiffin.replay.log.shifts import shifts_of_zone, within
from tiffin.shadow import scores
from tiffin.shadow.events import OUT_OF_SIGHT_S, LogEvents
from tiffin.shadow.forecasts import Forecast, Moment, Subject
from tiffin.shadow.playing import Shadow
from tiffin.shadow.regression import add_regression
from tiffin.shadow.scores import Errors
from tiffin.tables.account import counted
from tiffin_common.units import DAY_S

LEARNING_SHARE = 0.1  # of a log's orders; the days that hold them are not scored

ByMoment = dict[Moment, Errors]


@dataclass(frozen=True)
class Summary:
    """What `summary.json` holds."""

    name: str
    first_day: date
    last_day: date
    orders: int
    earlier_orders: int
    errors: dict[Subject, ByMoment]
    errors_by_hour: dict[Subject, dict[int, ByMoment]]  # of the posting, in local time
    risks: list[scores.RiskBand]
    warnings: list[scores.Warnings]
    stand_ins: list[str]


def shadow(
    log: LoggedZone,
    options: LogOptions,
    settings: CoreSettings,
    tell: Callable[[str], object],
    track: Callable[[Sequence[Event]], Iterable[Event]] = iter,
) -> tuple[Summary, list[Forecast]]:
    """With the forecasts of every day, scored or not. `tell` hears how the files were read."""
    scored = _scored_orders(log, options.date)
    from_s, until_s = scored[0].facts.posted_at_s, scored[-1].facts.posted_at_s
    if not any(order.facts.delivered_at_s or order.facts.ready_at_s for order in scored):
        raise UserError(
            f"{log.account.name}: no order to score has a delivered_at or a ready_at, so there is "
            f"nothing to set forecasts against{log.account.causes()}"
        )
    # Orders that are posted later still crowd the routes of the last ones that are scored.
    end_s = max(until_s, *(order.facts.delivered_at_s or 0 for order in scored))
    orders = [order for order in log.orders if order.facts.posted_at_s <= end_s]
    shifts = _shifts(log, options, end_s, tell)
    played = Shadow(orders, options.promise_min, _advising(settings, log), log.account)
    played.play(track(LogEvents(options.promise_min, log.account).of(orders, shifts)))
    add_regression(played.forecasts)
    tell("\n".join(log.account.report(len(orders), "order")))

    def is_scored(order: LoggedOrder) -> bool:
        return from_s <= order.facts.posted_at_s <= until_s

    forecasts = [each for each in played.forecasts if is_scored(each.order)]
    subjects = {
        s: own for s in get_args(Subject) if (own := [f for f in forecasts if f.subject == s])
    }
    summary = Summary(
        ", ".join(filter(None, (log.name, log.zone))),
        log.local(from_s).date(),
        log.local(until_s).date(),
        len(scored),
        sum(order.facts.posted_at_s < from_s for order in orders),
        {subject: _by_moment(own) for subject, own in subjects.items()},
        {subject: _by_hour(own, log) for subject, own in subjects.items()},
        list(scores.risk_bands(forecasts)),
        list(scores.warnings([each for each in played.watched.values() if is_scored(each.order)])),
        list(_stand_ins(log, scored, options)),
    )
    return summary, played.forecasts


def _scored_orders(log: LoggedZone, wanted: date | None) -> list[LoggedOrder]:
    orders = log.orders
    if wanted or orders[-1].facts.posted_at_s - orders[0].facts.posted_at_s <= DAY_S:
        return choose_day(orders, wanted, log.local, log.account)
    days = [log.local(order.facts.posted_at_s).date() for order in orders]
    first = min(days[-1], days[int(LEARNING_SHARE * len(days))] + timedelta(days=1))
    return [order for order, day in zip(orders, days, strict=True) if day >= first]


def _shifts(
    log: LoggedZone, options: LogOptions, end_s: float, tell: Callable[[str], object]
) -> list[LoggedShift]:
    if options.shifts is None:
        return []
    shifts, account = read_logged_shifts(options.shifts, options.reading)
    shifts = within(shifts_of_zone(shifts, log, account), log.orders[0].facts.posted_at_s, end_s)
    tell("\n".join(account.report(len(shifts), "shift")))
    return shifts


def _advising(settings: CoreSettings, log: LoggedZone) -> CoreSettings:
    """The zone's own settings, on the log's clock. Only the log says who took an order."""
    own = settings.for_zone(log.zone)
    timezone = getattr(log.local(log.orders[0].facts.posted_at_s).tzinfo, "key", own.zone.timezone)
    return own.model_copy(
        update={
            "dispatch": own.dispatch.model_copy(update={"auto_assign": False}),
            "zone": own.zone.model_copy(update={"timezone": timezone}),
            "zones": {},
        }
    )


def _by_moment(forecasts: Sequence[Forecast]) -> ByMoment:
    moments = {m: [each for each in forecasts if each.moment == m] for m in get_args(Moment)}
    return {moment: Errors.of(own) for moment, own in moments.items() if own}


def _by_hour(forecasts: Sequence[Forecast], log: LoggedZone) -> dict[int, ByMoment]:
    hours = defaultdict(list)
    for forecast in forecasts:
        hours[log.local(forecast.order.facts.posted_at_s).hour].append(forecast)
    return {hour: _by_moment(hours[hour]) for hour in sorted(hours)}


def _stand_ins(
    log: LoggedZone, orders: Sequence[LoggedOrder], options: LogOptions
) -> Iterator[str]:
    yield (
        "A log has no positions between taps. A courier who has made none for "
        f"{OUT_OF_SIGHT_S // 60} minutes turns up at their next stop. Live positions tell more."
    )
    facts = [order.facts for order in orders]
    lacks = {
        f"no deadline. The risks take one of {options.promise_min:g} minutes (--promise-min)": sum(
            o.deadline_s(options.promise_min) != o.facts.deadline_s for o in orders
        ),
        "no courier, and so no route": sum(order.courier_id is None for order in orders),
        "no end. Each is withdrawn at its deadline, or once its courier is out of sight, and its "
        "arrival is not scored": sum(not (f.delivered_at_s or f.cancelled_at_s) for f in facts),
    }
    for what, count in lacks.items():
        if count:
            yield f"{counted(count, 'order')} had {what}."
    if log.clock_stand_in:
        yield log.clock_stand_in
