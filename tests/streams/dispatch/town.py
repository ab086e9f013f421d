"""A town on the equator, where a kilometre takes three minutes."""

import copy
import json
from dataclasses import fields

from models import QuotePredictor
from streams.dispatch import Tables, Zone
from streams.events import CourierStatus, OrderPosted, OrderReady, OrderStatus, Place, Tick
from streams.settings import CoreSettings
from streams.travel import build_travel, distance_km

NOON = 1_750_000_000.0
KM_PER_DEGREE = distance_km(0, 10, 0, 11)
FACT_TABLES = ("orders", "closed_orders", "couriers")


def at(minute):
    return NOON + 60 * minute


def km(east, north=0):
    return Place(lat=north / KM_PER_DEGREE, lon=10 + east / KM_PER_DEGREE)


def online(courier_id, east, minute=0, **more):
    return CourierStatus(
        zone="z", at=at(minute), courier_id=courier_id, status="online", position=km(east), **more
    )


def offline(courier_id, minute):
    return CourierStatus(zone="z", at=at(minute), courier_id=courier_id, status="offline")


def posted(order_id, store, door, minute=0, *, fee=8, ready=None, due=None, quoted=True, **more):
    return OrderPosted(
        zone="z",
        at=at(minute),
        order_id=order_id,
        store_id=f"store at {store}",
        customer_id=f"door at {door}",
        pickup=km(store),
        dropoff=km(door),
        fee=fee,
        deadline=at(minute + 40 if due is None else due),
        quoted_ready_at=at(minute if ready is None else ready) if quoted else None,
        **more,
    )


def ready(order_id, minute):
    return OrderReady(zone="z", at=at(minute), order_id=order_id)


def status(order_id, name, minute, courier_id=None, **more):
    return OrderStatus(
        zone="z", at=at(minute), order_id=order_id, status=name, courier_id=courier_id, **more
    )


def tick(minute):
    return Tick("z", at(minute))


class Town:
    """Checks after every message that no order stands in two couriers' advice."""

    def __init__(self, predictor=None, **sections):
        self.settings = CoreSettings.model_validate(
            {
                "travel": {"detour_factor": 1, "learn_correction": False},
                "courier": {"pickup_service_min": 0, "dropoff_service_min": 0},
            }
            | sections
        )
        self.predictor = predictor or QuotePredictor()
        self.tables = Tables()
        self.advice = {}
        self.refusals = []
        self._outlooks = {}
        self.restart()

    def restart(self):
        """As a worker does: only what went through JSON survives."""
        self.tables = Tables(**json.loads(json.dumps(self.stored())))
        travel = build_travel(self.settings.travel, live=False)
        self.zone = Zone("z", self.tables, self.settings, self.predictor, travel)

    def tell(self, *events, received_at_s=None):
        for event in events:
            self.refusals += self.zone.apply(event, received_at_s)
        messages = self.zone.replan()
        for message in messages:
            last = self.advice.get(message.courier_id)
            assert last is None or message.version > last.version
            self.advice[message.courier_id] = message
            routed = [
                order_id
                for advice in self.advice.values()
                for order_id in {stop.order_id for stop in advice.route} - {None}
            ]
            assert len(routed) == len(set(routed))
        return messages

    def offers(self, courier_id):
        advice = self.advice.get(courier_id)
        return [take.order_id for take in advice.take] if advice else []

    def route(self, courier_id):
        advice = self.advice.get(courier_id)
        return [(stop.order_id, stop.action) for stop in advice.route] if advice else []

    def changes(self, courier_id):
        return [(change.kind, change.order_id) for change in self.advice[courier_id].changes]

    def notices(self, courier_id):
        advice = self.advice.get(courier_id)
        return [(notice.code, notice.order_id) for notice in advice.notices] if advice else []

    def eta_min(self, courier_id, order_id, action="dropoff"):
        stops = self.advice[courier_id].route
        return next(
            (s.eta - NOON) / 60 for s in stops if (s.order_id, s.action) == (order_id, action)
        )

    def ready_min(self, courier_id, order_id):
        orders = self.advice[courier_id].orders
        return next((o.ready_at - NOON) / 60 for o in orders if o.order_id == order_id)

    def outlook(self, order_id):
        self._outlooks |= {each.order_id: each for each in self.zone.take_outlooks()}
        return self._outlooks[order_id]

    def reasons(self):
        return {order.order_id: order.reason for order in self.zone.status().waiting}

    def tell_each(self, *events):
        """As `tiffin run` does."""
        return [message for event in events for message in self.tell(event)]

    def stored(self):
        return {f.name: copy.deepcopy(getattr(self.tables, f.name)) for f in fields(self.tables)}

    def facts(self):
        stored = self.stored()
        histories = {k: row for k, row in stored["zone"].items() if k.startswith("history:")}
        sums = {name: counted(stored[name]) for name in ("stores", "customers")}
        return {name: stored[name] for name in FACT_TABLES} | sums | counted(histories)


def counted(table):
    """Without `newest`, a mark for trimming that stays put if a posting is re-dated."""
    sums = {
        key: {k: v for k, v in row.items() if k not in ("v", "newest")}
        for key, row in table.items()
    }
    return {key: row for key, row in sums.items() if row}
