"""Publishes the tours that changed, taking each order away before giving it to another."""

from collections import Counter
from collections.abc import Collection

from streams.dispatch.planning.advice import as_place, describe, offers_of
from streams.dispatch.planning.changes import change, order_changes, route_change, why_gone
from streams.dispatch.planning.desk import Desk
from streams.dispatch.planning.timetable import make_timetable
from streams.messages import Recommendation


class Publisher:
    def __init__(self, zone: str, desk: Desk, *, claims_late: bool) -> None:
        self._zone, self._desk, self._claims_late = zone, desk, claims_late

    def publish(self, delayed: Collection[str]) -> list[Recommendation]:
        """After any prefix of these messages, no order stands in two couriers' advice."""
        ledger = self._desk.ledger
        drafts = {key: d for key in self._desk.replanned if (d := self._draft(key, delayed))}
        leaving = {key: self._leaving(draft) for key, draft in drafts.items()}
        unreleased = Counter(order_id for orders in leaving.values() for order_id in orders)
        messages = []

        def send(draft: Recommendation) -> None:
            version = ledger.next_version(self._desk.now_s)
            messages.append(draft.model_copy(update={"version": version}))
            ledger.publish(messages[-1])
            unreleased.subtract(leaving.pop(draft.courier_id, ()))

        while drafts:
            clear = [
                courier_id
                for courier_id, draft in drafts.items()
                if not any(unreleased[order.order_id] for order in draft.orders)
            ]
            for courier_id in clear:
                send(drafts.pop(courier_id))
            if not clear:
                # Couriers are trading orders in a ring: one of them must let go first.
                courier_id = next(key for key, orders in leaving.items() if orders)
                send(self._without(courier_id, leaving[courier_id]))
        return messages

    def _draft(self, courier_id: str, delayed: Collection[str]) -> Recommendation | None:
        desk = self._desk
        tour, last = desk.tours.get(courier_id), desk.ledger.advice.get(courier_id)
        changes = tuple(order_changes(desk, courier_id, tour, delayed))
        if tour is None:
            return (
                self._blank(courier_id).model_copy(update={"changes": changes}) if changes else None
            )
        times = make_timetable(tour, leaves_late=self._claims_late)
        told = desk.ledger.message(courier_id)
        takes = offers_of(tour, times, told, desk.settings.dispatch, claims_late=self._claims_late)
        if not changes:
            if last is None or (moved := route_change(last, tour, times, takes)) is None:
                return None
            changes = (moved,)
        blank = self._blank(courier_id).model_copy(update={"changes": changes})
        return describe(blank, tour, times, takes)

    def _blank(self, courier_id: str) -> Recommendation:
        return Recommendation(
            courier_id=courier_id,
            zone=self._zone,
            at=self._desk.now_s,
            version=0,
            take=(),
            route=(),
            revenue=0,
            revenue_per_hour=0,
            position=as_place(self._desk.riders[courier_id].position),
        )

    def _leaving(self, draft: Recommendation) -> set[str]:
        last = self._desk.ledger.message(draft.courier_id)
        told = {order.order_id for order in last.orders} if last else set()
        return told - {order.order_id for order in draft.orders}

    def _without(self, courier_id: str, order_ids: set[str]) -> Recommendation:
        """The last advice less some orders. Its successor follows in the same round."""
        last = self._desk.ledger.advice[courier_id].message
        kept = tuple(order for order in last.orders if order.order_id not in order_ids)
        revenue = round(sum(order.pay for order in kept), 2)
        share = revenue / last.revenue if last.revenue else 0
        return last.model_copy(
            update={
                "at": self._desk.now_s,
                "take": tuple(take for take in last.take if take.order_id not in order_ids),
                "route": tuple(s for s in last.route if kept and s.order_id not in order_ids),
                "orders": kept,
                "revenue": revenue,
                "revenue_per_hour": round(last.revenue_per_hour * share, 2),
                "pace_bonus": 0.0,
                "changes": tuple(
                    change(why_gone(self._desk, courier_id, order), order.order_id)
                    for order in last.orders
                    if order.order_id in order_ids
                ),
            }
        )
