"""Each order's latest outlook, and from those, who may report on it."""

import time
from collections import OrderedDict
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from streams.events import OrderStatus
from streams.messages import DeliveryOutlook, OutlookState
from tiffin_common.units import DAY_S

OrderKey = tuple[str, str]  # zone, order id

MOST_CLOSED_ORDERS = 50_000
MOST_ORDERS_A_COURIER = 200
MOST_TAPS_AN_ORDER = 16
DEALINGS_KEPT_S = DAY_S

HELD_STATES = ("claimed", "on_board", "returning")
LIVE_STATES = ("waiting", "offered", *HELD_STATES)
_ENDED_BY_A_COURIER = ("delivered", "failed", "returned")


class KnownOrder(NamedTuple):
    """An order as it was last published."""

    state: OutlookState
    holder: str | None
    is_taken: bool  # a courier holds it, or did when it closed
    json: bytes


@dataclass(slots=True)
class _Dealing:
    """What one courier has had to do with an order that was offered to them, or that they held."""

    standing: Literal["offered", "accepted", "held", "lost"]
    at_s: float  # when an outlook last named them, by the wall clock
    taps: list[tuple[str, float]] = field(default_factory=list)


class Orders:
    """All live orders, and the latest that have closed."""

    def __init__(self) -> None:
        self.is_loading = False  # until the outlooks from before the start have been read
        self._live: dict[OrderKey, KnownOrder] = {}
        self._closed: OrderedDict[OrderKey, KnownOrder] = OrderedDict()
        self._dealings: dict[str, OrderedDict[OrderKey, _Dealing]] = {}  # by courier

    def get(self, key: OrderKey) -> KnownOrder | None:
        return self._live.get(key) or self._closed.get(key)

    def put(self, outlook: DeliveryOutlook, json: bytes, age_s: float = 0.0) -> None:
        key = outlook.zone, outlook.order_id
        self.note(key, outlook.state, outlook.courier_id, json, time.time() - age_s)
        for courier_id in outlook.declined_by:
            if courier_id != outlook.courier_id and (dealing := self._dealing(courier_id, key)):
                dealing.standing = "lost"

    def note(
        self, key: OrderKey, state: OutlookState, courier_id: str | None, json: bytes, at_s: float
    ) -> None:
        before = self._live.pop(key, None) or self._closed.pop(key, None)
        if state not in LIVE_STATES:
            self._closed[key] = KnownOrder(state, None, bool(before and before.is_taken), json)
            if len(self._closed) > MOST_CLOSED_ORDERS:
                self._closed.popitem(last=False)
            return
        is_held = state in HELD_STATES
        self._live[key] = KnownOrder(state, courier_id if is_held else None, is_held, json)
        if before and before.holder and (last := self._dealing(before.holder, key)):
            last.standing = "lost"
        if courier_id is not None and at_s > time.time() - DEALINGS_KEPT_S:
            dealing = self._open_dealing(courier_id, key)
            dealing.at_s = at_s
            if is_held or dealing.standing != "accepted":
                dealing.standing = "held" if is_held else "offered"

    def forget_order(self, key: OrderKey) -> None:
        self._live.pop(key, None)
        self._closed.pop(key, None)

    def forget_courier(self, courier_id: str, zone: str | None = None) -> None:
        dealings = self._dealings.pop(courier_id, OrderedDict())
        if kept := OrderedDict(d for d in dealings.items() if zone not in (None, d[0][0])):
            self._dealings[courier_id] = kept

    def forget_old_dealings(self) -> None:
        since_s = time.time() - DEALINGS_KEPT_S
        for courier_id, dealings in list(self._dealings.items()):
            while dealings and next(iter(dealings.values())).at_s < since_s:
                dealings.popitem(last=False)
            if not dealings:
                del self._dealings[courier_id]

    def may_report(self, courier_id: str, tap: OrderStatus, *, has_accepted: bool) -> bool:
        """Whether the order is theirs, as far as can be known before the zone has said so.

        `has_accepted`: an `accepted` of theirs comes before the tap, in the same request.
        """
        if self.is_loading:
            return False
        key = tap.zone, tap.order_id
        order, dealing = self.get(key), self._dealing(courier_id, key)
        if order and order.holder == courier_id:
            return True
        if order is None or dealing is None:
            return False
        if (tap.status, tap.at) in dealing.taps:
            return True  # a repeat changes nothing
        if order.is_taken:
            return order.state not in LIVE_STATES and dealing.standing == "held"
        # One round may take an order from offered to delivered, and then names no holder.
        has_accepted |= order.state in _ENDED_BY_A_COURIER
        return dealing.standing == "accepted" or (has_accepted and dealing.standing == "offered")

    def note_stored(self, courier_id: str, tap: OrderStatus) -> None:
        if (dealing := self._dealing(courier_id, (tap.zone, tap.order_id))) is None:
            return
        if (tap.status, tap.at) in dealing.taps:
            return
        dealing.taps = [*dealing.taps[1 - MOST_TAPS_AN_ORDER :], (tap.status, tap.at)]
        if tap.status == "accepted" and dealing.standing == "offered":
            dealing.standing = "accepted"
        elif tap.status in ("declined", "released") and dealing.standing != "held":
            dealing.standing = "lost"

    def _dealing(self, courier_id: str, key: OrderKey) -> _Dealing | None:
        return self._dealings[courier_id].get(key) if courier_id in self._dealings else None

    def _open_dealing(self, courier_id: str, key: OrderKey) -> _Dealing:
        dealings = self._dealings.setdefault(courier_id, OrderedDict())
        dealings[key] = dealing = dealings.pop(key, None) or _Dealing("offered", 0)
        if len(dealings) > MOST_ORDERS_A_COURIER:
            dealings.popitem(last=False)
        return dealing
