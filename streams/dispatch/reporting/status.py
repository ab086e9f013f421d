"""A zone as an operator sees it."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from streams.dispatch.learning.earnings import ZoneEarnings
from streams.dispatch.planning.courier import LiveCourier
from streams.dispatch.planning.offers import Offers
from streams.dispatch.planning.order import LiveOrder
from streams.dispatch.planning.state import ZoneState
from streams.dispatch.recommendations.notices import notice
from streams.dispatch.reporting.unoffered import Unoffered
from streams.dispatch.telemetry import Telemetry
from streams.dispatch.time.sources import PHONE, TABLET, TOPIC, Sources
from streams.events import OrderPosted
from streams.messages import Notice, UnofferedReason, ZoneStatus
from streams.settings import CoreSettings

# Together these keep the message under a broker's default limit of 1 MB.
COURIER_LIST_BYTES = 600_000
ORDER_LIST_BYTES = 270_000
MOST_NAMED = 20
_COURIER_BYTES, _ORDER_BYTES = 140, 330  # of an entry, at most, less its ids and names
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

    def status(self, zone: str, now_s: float | None, unreachable: Collection[str]) -> ZoneStatus:
        """If a list must be cut, couriers with a route and orders that nobody takes come first."""
        state, offers, earnings = self._state, self._offers, self._earnings
        couriers = sorted(self._working(), key=lambda each: each.courier_id not in state.routes)
        reasons = self._reasons(unreachable)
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
                "waiting": _fitting(order_entries, ORDER_LIST_BYTES),
                "total_waiting": len(orders),
                "delivered": earnings.delivered_ever,
                "going_rate_per_hour": round(60 * earnings.rate_per_min, 2),
                "pay_per_hour": earnings.pay_per_hour,
                "on_time_share": earnings.on_time_share,
                "notices": list(self._notices(couriers)),
            }
        )

    def set_gauges(self, telemetry: Telemetry, unreachable: Collection[str]) -> None:
        couriers, skews_s = self._working(), self._sources.skews_s.values()
        reasons = Counter(map(str, self._reasons(unreachable).values()))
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

    def _reasons(self, unreachable: Collection[str]) -> dict[str, UnofferedReason]:
        state = self._state
        waiting = (order for key, order in state.open_orders.items() if key not in self._offers)
        return self._unoffered.reasons([*waiting, *state.later_orders.values()], unreachable)

    def _notices(self, couriers: list[LiveCourier]) -> Iterator[Notice]:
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
        }
        return _Entry(fields, _COURIER_BYTES + _text_bytes(courier_id))

    def _order_entry(self, order: LiveOrder, reason: UnofferedReason | None) -> _Entry:
        offered_to = offer.courier_id if (offer := self._offers.get(order.order_id)) else None
        fields: dict[str, object] = {
            "order_id": order.order_id,
            "pickup": {"lat": order.pickup[0], "lon": order.pickup[1]},
            "dropoff": {"lat": order.dropoff[0], "lon": order.dropoff[1]},
            "posted_at": order.posted_s,
            "deadline": order.deadline_s,
            "offered_to": offered_to,
            "reason": reason,
            "store_name": order.trip.store_name,
            "label": order.trip.label,
        }
        texts = order.order_id, offered_to, order.trip.store_name, order.trip.label
        return _Entry(fields, _ORDER_BYTES + _text_bytes("".join(filter(None, texts))))


def _text_bytes(text: str) -> int:
    return len(text.encode()) + text.count('"') + text.count("\\")


def _fitting(entries: Iterable[_Entry], room_bytes: int) -> list[dict[str, object]]:
    fitting = []
    for fields, size_bytes in entries:
        if (room_bytes := room_bytes - size_bytes) < 0:
            break
        fitting.append(fields)
    return fitting
