"""One order's facts.

Each fact keeps the least or the greatest value seen, and the state is derived from the facts.
So merging commutes and is idempotent: any order or repetition of events gives the same record.
"""

from collections.abc import Iterable
from typing import Any, Literal, NamedTuple, Self, TypeVar

from features import OrderFacts
from streams.dispatch.rows import as_tuples, from_row, to_row
from streams.dispatch.tables import Row
from streams.events import OrderPosted, OrderReady, OrderStatus

Point = tuple[float, float]  # latitude, longitude
OrderEvent = OrderPosted | OrderReady | OrderStatus
Custody = Literal["open", "claimed", "on_board"]

ANYONE = ""  # stands for the courier of an event that names none
RELEASES_KEPT = 8

_Fact = TypeVar("_Fact")


class Posting(NamedTuple):
    at_s: float
    store_id: str
    customer_id: str | None
    deadline_s: float | None
    quoted_ready_at_s: float | None
    items: int | None


class Trip(NamedTuple):
    at_s: float
    pickup: Point
    dropoff: Point
    fee: float
    deadline_s: float


class Act(NamedTuple):
    at_s: float
    courier_id: str


class Delay(NamedTuple):
    at_s: float
    quoted_ready_at_s: float | None


class Rating(NamedTuple):
    at_s: float | None
    stars: int


class OrderRecord(NamedTuple):
    order_id: str
    last_event_at_s: float
    posting: Posting | None = None  # the first: what the store's history is judged by
    trip: Trip | None = None  # the latest: posting again can raise a fee or mend an address
    ready_at_s: float | None = None
    delay: Delay | None = None
    claim: Act | None = None
    releases: tuple[Act, ...] | None = None
    pickup: Act | None = None  # the latest: who has the food
    picked_up_at_s: float | None = None  # the first: by when it was ready
    delivery: Act | None = None
    cancelled_at_s: float | None = None
    rating: Rating | None = None
    expired: bool | None = None

    @classmethod
    def from_event(cls, event: OrderEvent) -> Self:
        return cls(event.order_id, event.at, **_facts_of(event))

    @classmethod
    def from_history(cls, past: OrderFacts) -> Self:
        known_at_s = (past.ready_at_s, past.picked_up_at_s, past.delivered_at_s, past.rated_at_s)
        return cls(
            past.order_id,
            max(at_s for at_s in (past.posted_at_s, *known_at_s) if at_s is not None),
            Posting(
                past.posted_at_s,
                past.store_id,
                past.customer_id,
                past.deadline_s,
                past.quoted_ready_at_s,
                past.items,
            ),
            ready_at_s=past.ready_at_s,
            picked_up_at_s=past.picked_up_at_s,
            delivery=None if past.delivered_at_s is None else Act(past.delivered_at_s, ANYONE),
            cancelled_at_s=past.cancelled_at_s,
            rating=None if past.stars is None else Rating(past.rated_at_s, past.stars),
        )

    def merge(self, other: "OrderRecord") -> "OrderRecord":
        merged = OrderRecord(
            self.order_id,
            max(self.last_event_at_s, other.last_event_at_s),
            posting=_least(self.posting, other.posting),
            trip=_greatest(self.trip, other.trip),
            ready_at_s=_least(self.ready_at_s, other.ready_at_s),
            delay=_greatest(self.delay, other.delay),
            claim=_greatest(self.claim, other.claim),
            releases=_latest_releases((*(self.releases or ()), *(other.releases or ()))),
            pickup=_greatest(self.pickup, other.pickup),
            picked_up_at_s=_least(self.picked_up_at_s, other.picked_up_at_s),
            delivery=_least(self.delivery, other.delivery),
            cancelled_at_s=_least(self.cancelled_at_s, other.cancelled_at_s),
            rating=_greatest(self.rating, other.rating),
        )
        if not merged.is_finished and (self.expired or other.expired):
            merged = merged._replace(expired=True)
        return merged.without_personal_data() if merged.is_finished else merged

    def without_personal_data(self) -> "OrderRecord":
        """Drops the places and couriers, which nothing needs once an order is over."""
        delivery = self.delivery and Act(self.delivery.at_s, ANYONE)
        return self._replace(
            trip=None, delay=None, claim=None, releases=None, pickup=None, delivery=delivery
        )

    @property
    def is_finished(self) -> bool:
        return bool(self.delivery or self.cancelled_at_s is not None or self.expired)

    @property
    def is_live(self) -> bool:
        """Under way, or awaiting its posting. A row of a history has no trip and is neither."""
        return not self.is_finished and (self.trip is not None or self.posting is None)

    @property
    def custody(self) -> tuple[Custody, str | None]:
        """Who has the order. It can be on board with nobody, if no event named the courier."""
        claim, pickup = self.claim, self.pickup
        if pickup is not None:
            carrier = pickup.courier_id or (claim.courier_id if claim else ANYONE)
            handed_on = claim and claim.at_s > pickup.at_s and claim.courier_id != carrier
            if not handed_on and not self._is_released(Act(pickup.at_s, carrier)):
                return "on_board", carrier or None
        if claim is not None and not self._is_released(claim):
            return "claimed", claim.courier_id
        return "open", None

    def _is_released(self, act: Act) -> bool:
        # A nameless release at the instant of a claim is a reassignment: the claim stands.
        return any(
            at_s > act.at_s if who == ANYONE else (who == act.courier_id and at_s >= act.at_s)
            for at_s, who in self.releases or ()
        )

    @property
    def facts(self) -> OrderFacts | None:
        """What the feature tables count; nothing until the order has been posted."""
        if self.posting is None:
            return None
        return OrderFacts(
            order_id=self.order_id,
            store_id=self.posting.store_id,
            customer_id=self.posting.customer_id,
            posted_at_s=self.posting.at_s,
            quoted_ready_at_s=self.posting.quoted_ready_at_s,
            deadline_s=self.posting.deadline_s,
            items=self.posting.items,
            ready_at_s=self.ready_at_s,
            picked_up_at_s=self.picked_up_at_s,
            delivered_at_s=self.delivery.at_s if self.delivery else None,
            cancelled_at_s=self.cancelled_at_s,
            stars=self.rating.stars if self.rating else None,
            rated_at_s=self.rating.at_s if self.rating else None,
        )

    def to_row(self) -> Row:
        return to_row(self._asdict())

    @classmethod
    def from_row(cls, row: Row) -> Self:
        fields = {name: as_tuples(value) for name, value in from_row(row).items()}
        for name in fields.keys() & _FACT_TYPES.keys():
            fields[name] = _FACT_TYPES[name](*fields[name])
        if "releases" in fields:
            fields["releases"] = tuple(Act(*release) for release in fields["releases"])
        return cls(**fields)


_FACT_TYPES: dict[str, Any] = {
    "posting": Posting,
    "trip": Trip,
    "delay": Delay,
    "claim": Act,
    "pickup": Act,
    "delivery": Act,
    "rating": Rating,
}


def _facts_of(event: OrderEvent) -> dict[str, Any]:
    if isinstance(event, OrderReady):
        return {"ready_at_s": event.at}
    if isinstance(event, OrderPosted):
        pickup, dropoff = ((place.lat, place.lon) for place in (event.pickup, event.dropoff))
        return {
            "posting": Posting(
                event.at,
                event.store_id,
                event.customer_id,
                event.deadline,
                event.quoted_ready_at,
                event.items,
            ),
            "trip": Trip(event.at, pickup, dropoff, event.fee, event.deadline),
        }
    act = Act(event.at, event.courier_id or ANYONE)
    by_status: dict[str, dict[str, Any]] = {
        "claimed": {"claim": act},
        "released": {"releases": (act,)},
        "delayed": {"delay": Delay(event.at, event.quoted_ready_at)},
        "picked_up": {"pickup": act, "picked_up_at_s": event.at},
        "delivered": {"delivery": act},
        "cancelled": {"cancelled_at_s": event.at},
    }
    # Some platforms send the stars with the delivery.
    rating = {} if event.stars is None else {"rating": Rating(event.at, event.stars)}
    return by_status.get(event.status, {}) | rating


def _least(one: _Fact | None, other: _Fact | None) -> _Fact | None:
    if one is None or other is None:
        return other if one is None else one
    return min(one, other, key=lambda fact: _rank(fact, unknown_last=True))


def _greatest(one: _Fact | None, other: _Fact | None) -> _Fact | None:
    if one is None or other is None:
        return other if one is None else one
    return max(one, other, key=lambda fact: _rank(fact, unknown_last=False))


def _rank(fact: object, *, unknown_last: bool) -> tuple[tuple[bool, Any], ...]:
    """Orders facts with unknown parts, so that the one that says more wins a tie."""
    parts = fact if isinstance(fact, tuple) else (fact,)
    return tuple(((part is None) == unknown_last, part) for part in parts)


def _latest_releases(releases: Iterable[Act]) -> tuple[Act, ...] | None:
    by_courier = {release.courier_id: release for release in sorted(releases)}
    return tuple(sorted(by_courier.values())[-RELEASES_KEPT:]) or None
