"""A zone as an operator sees it."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from math import inf
from typing import NamedTuple

from solver import DROPOFF, OPEN
from streams.dispatch.learning.earnings import ZoneEarnings
from streams.dispatch.planning.courier import LiveCourier
from streams.dispatch.planning.offers import Offers
from streams.dispatch.planning.order import LiveOrder
from streams.dispatch.planning.state import ZoneState
from streams.dispatch.recommendations.notices import notice
from streams.dispatch.reporting.outlooks import state_of
from streams.dispatch.reporting.unoffered import Unoffered
from streams.dispatch.telemetry import Telemetry
from streams.dispatch.time.sources import PHONE, TABLET, TOPIC, Sources
from streams.events import OrderPosted
from streams.messages import Notice, StuckCause, UnofferedReason, ZoneStatus
from streams.settings import CoreSettings

# Together these keep the message under a broker's default limit of 1 MB.
COURIER_LIST_BYTES = 500_000
WAITING_LIST_BYTES = 250_000
HELD_LIST_BYTES = 120_000
MOST_NAMED = 20
_COURIER_BYTES, _ORDER_BYTES, _WHY_BYTES = (
    160,
    345,
    460,
)  # of an entry, at most, less its ids and names
# An amount outside these shares of the usual fee was meant for another currency.
_SENSIBLE_SHARES = (0.002, 1.0)


class _Entry(NamedTuple):
    fields: dict[str, object]
    size_bytes: int


class OperatorView:
    """Reads a zone, and says what is waiting, why, and what looks wrong."""

    def __init__(
        self,
        settings: CoreSettings,
        state: ZoneState,
        offers: Offers,
        earnings: ZoneEarnings,
        sources: Sources,
        unoffered: Unoffered,
    ) -> None:
        self._settings, self._state, self._offers = settings, state, offers
        self._earnings, self._sources, self._unoffered = earnings, sources, unoffered

    def status(self, zone: str, now_s: float | None) -> ZoneStatus:
        """If a list must be cut, couriers with a route and orders that nobody takes come first."""
        state, offers, earnings = self._state, self._offers, self._earnings
        working = self._working()
        absent = [c for key in state.held if (c := state.couriers.get(key)) and c.absence]
        couriers = absent + sorted(working, key=lambda each: each.courier_id not in state.routes)
        held = self._held_orders()
        reasons = self._reasons()
        orders = sorted(
            state.open_orders.values(), key=lambda o: (o.order_id in offers, -o.posted_s)
        )
        orders += sorted(state.later_orders.values(), key=lambda order: order.deadline_s)
        order_entries = (self._order_entry(order, reasons.get(order.order_id)) for order in orders)
        return ZoneStatus.model_validate(
            {
                "zone": zone,
                "at": now_s,
                "couriers": _fitting(map(self._courier_entry, couriers), COURIER_LIST_BYTES),
                "total_couriers": len(couriers),
                "waiting": _fitting(order_entries, WAITING_LIST_BYTES),
                "total_waiting": len(orders),
                "held": _fitting((self._held_entry(*each) for each in held), HELD_LIST_BYTES),
                "total_held": len(held),
                "deliveries_per_hour": earnings.deliveries_per_hour,
                "delivered": earnings.delivered_ever,
                "going_rate_per_hour": round(60 * earnings.rate_per_min, 2),
                "pay_per_hour": earnings.pay_per_hour,
                "on_time_share": earnings.on_time_share,
                "notices": list(self._notices(working)),
            }
        )

    def set_gauges(self, telemetry: Telemetry) -> None:
        couriers, skews_s = self._working(), self._sources.skews_s.values()
        reasons = Counter(map(str, self._reasons().values()))
        del reasons["not_yet_due"]  # nothing is wrong with those
        telemetry.open_orders = len(self._state.open_orders)
        telemetry.unoffered_orders = dict(reasons)
        telemetry.couriers = len(couriers)
        telemetry.going_rate_per_hour = 60 * self._earnings.rate_per_min
        telemetry.skewed_devices = len(skews_s)
        telemetry.largest_skew_s = max(map(abs, skews_s), default=0.0)
        telemetry.notices = list(self._notices(couriers))

    def _working(self) -> list[LiveCourier]:
        """Those who take offers, and those who are finishing a route after their shift."""
        state = self._state
        return [
            courier
            for courier in state.couriers.values()
            if courier.absence is None
            if state.now_s <= courier.terms.shift_ends_s or courier.courier_id in state.routes
        ]

    def _held_orders(self) -> list[tuple[LiveOrder, float | None]]:
        """Each with its planned delivery. Stuck ones come first, then those with least time."""
        state, etas_s, stuck = self._state, {}, self._stuck()
        for plan in state.plans.values():
            for step, (order_id, action) in enumerate(plan.steps):
                if action == DROPOFF:
                    etas_s[order_id] = plan.stamp_s(step)
        held = [
            (order, None if order.order_id in stuck else etas_s.get(order.order_id))
            for order in state.orders.values()
            if order.state != OPEN
        ]
        return sorted(held, key=lambda each: each[0].deadline_s - (each[1] or inf))

    def _stuck(self) -> dict[str, StuckCause]:
        """By order."""
        state = self._state
        gone = (key for key in state.held if not (c := state.couriers.get(key)) or c.is_gone)
        orders = (state.orders[order_id] for key in gone for order_id in state.held[key])
        return {order.order_id: cause for order in orders if (cause := state.why_stuck(order))}

    def _reasons(self) -> dict[str, UnofferedReason]:
        state = self._state
        waiting = (order for key, order in state.open_orders.items() if key not in self._offers)
        return self._unoffered.reasons([*waiting, *state.later_orders.values()])

    def _notices(self, couriers: list[LiveCourier]) -> Iterator[Notice]:
        if self._state.is_stale:
            yield notice("stale_advice")
        for order_id, cause in islice(self._stuck().items(), MOST_NAMED):
            holder = self._state.orders[order_id].holder or ""
            yield notice("order_stuck", order_id, courier_id=holder, cause=cause)
        if self._state.open_orders and not couriers:
            yield notice("no_couriers", orders=len(self._state.open_orders))
        pay, fee = self._settings.pay, self._earnings.usual_fee
        amounts = {"pay.five_star_bonus": pay.five_star_bonus}
        if self._settings.dispatch.policy == "solo":  # no other policy counts the pace
            amounts["pay.pace_floor.penalty"] = pay.pace_floor.penalty
            amounts["pay.pace_tiers"] = max((t.bonus_per_order for t in pay.pace_tiers), default=0)
        for setting, amount in amounts.items():
            if fee and amount and not _SENSIBLE_SHARES[0] <= amount / fee <= _SENSIBLE_SHARES[1]:
                usual_fee = float(f"{fee:.3g}")
                yield notice(
                    "pay_out_of_scale", setting=setting, amount=amount, usual_fee=usual_fee
                )
        skews_s = sorted(self._sources.skews_s.items(), key=lambda each: -abs(each[1]))
        for name, skew_s in [each for each in skews_s if not each[0].startswith(PHONE)][
            :MOST_NAMED
        ]:
            skew_min = round(skew_s / 60)
            if name.startswith(TABLET):
                yield notice(
                    "store_clock_skew", store_id=name.removeprefix(TABLET), skew_min=skew_min
                )
            elif skew_s > 0:
                yield notice(
                    "platform_clock_skew", topic=name.removeprefix(TOPIC), skew_min=skew_min
                )
        latest_s = max((order.posted_s for order in self._state.orders.values()), default=0)
        if (
            ahead_min := (latest_s - self._state.now_s) / 60
        ) > self._settings.zone.trusted_jump_min:
            yield notice("platform_clock_skew", topic=OrderPosted.topic, skew_min=round(ahead_min))

    def _courier_entry(self, courier: LiveCourier) -> _Entry:
        courier_id, (lat, lon) = courier.courier_id, courier.start.position
        fields = {
            "courier_id": courier_id,
            "position": {"lat": lat, "lon": lon},
            "held_orders": len(self._state.held.get(courier_id, ())),
            "offered_orders": len(self._offers.to(courier_id)),
            "clock_skew_s": courier.skew_s,
            "absence": courier.absence,
        }
        return _Entry(fields, _COURIER_BYTES + _text_bytes(courier_id))

    def _order_entry(self, order: LiveOrder, reason: UnofferedReason | None) -> _Entry:
        offer = self._offers.get(order.order_id)
        offered_to, why = (offer.courier_id, offer.why) if offer else (None, None)
        fields = {"posted_at": order.posted_s, "offered_to": offered_to, "reason": reason}
        runner_up_id = why.runner_up.courier_id if why and why.runner_up else None
        names = offered_to, offered_to, runner_up_id  # `why` names the winner again
        return _entry_of(order, fields | {"why": why}, names, _WHY_BYTES if why else 0)

    def _held_entry(self, order: LiveOrder, eta_s: float | None) -> _Entry:
        fields = {
            "courier_id": order.holder,
            "state": state_of(order, is_offered=False),
            "eta": eta_s and round(eta_s),
            "stuck": self._state.why_stuck(order),
        }
        return _entry_of(order, fields, (order.holder,), 0)


def _entry_of(
    order: LiveOrder, own: Mapping[str, object], names: Iterable[str | None], more_bytes: int
) -> _Entry:
    trip = order.trip
    fields = {
        "order_id": order.order_id,
        "pickup": {"lat": trip.pickup[0], "lon": trip.pickup[1]},
        "dropoff": {"lat": trip.dropoff[0], "lon": trip.dropoff[1]},
        "deadline": order.deadline_s,
        "store_name": trip.store_name,
        "label": trip.label,
        **own,
    }
    text = "".join(filter(None, (order.order_id, trip.store_name, trip.label, *names)))
    return _Entry(fields, _ORDER_BYTES + more_bytes + _text_bytes(text))


def _text_bytes(text: str) -> int:
    return len(text.encode()) + text.count('"') + text.count("\\")


def _fitting(entries: Iterable[_Entry], room_bytes: int) -> list[dict[str, object]]:
    fitting = []
    for fields, size_bytes in entries:
        if (room_bytes := room_bytes - size_bytes) < 0:
            break
        fitting.append(fields)
    return fitting
