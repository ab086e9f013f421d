"""One order's facts.

Each fact keeps the least or the greatest value seen, and the state is derived from the facts.
So merging commutes and is idempotent: any order or repetition of events gives the same record.
"""

from collections.abc import Iterable
from typing import Any, Literal, NamedTuple, Self, TypeVar
from zlib import crc32

from features import OrderFacts
from streams.dispatch.facts.order_events import OrderEvent, facts_of
from streams.dispatch.facts.order_parts import ANYONE, Act, Delay, Ending, Posting, Rating, Trip
from streams.dispatch.storage.rows import as_tuples, from_row, to_row
from streams.dispatch.storage.tables import Row
from streams.events import OrderPosted, OrderReady

Custody = Literal["open", "claimed", "on_board"]

MOST_KEPT = 8  # of an order's claims, releases, endings and tied postings
MOST_DECLINES = 64
# For this long after it closes an order can be reopened. After that its id can be used again.
REOPENS_FOR_S = 3600

_Fact = TypeVar("_Fact")


class OrderRecord(NamedTuple):
    """All that is known of one order, or what one event says of it."""

    order_id: str
    last_event_at_s: float
    posting: Posting | None = None  # the first: what the store's history is judged by
    trip: Trip | None = None  # the latest: posting again can raise a fee or mend an address
    ready_at_s: float | None = None
    delay: Delay | None = None
    claims: tuple[Act, ...] | None = None  # each courier's latest, oldest first
    releases: tuple[Act, ...] | None = None  # likewise
    pickup: Act | None = None  # the latest: who has the food
    picked_up_at_s: float | None = None  # the first: by when it was ready
    delivery: Act | None = None
    cancelled_at_s: float | None = None  # or given up, after a failed delivery
    rating: Rating | None = None
    expired: float | None = None  # from when; rows before version 3 have `true`
    ready_again_at_s: float | None = None  # the latest `ready`, if there were several
    quoted_delay: Delay | None = None  # the latest delay that gave a time
    failure: Act | None = None  # the food is to go back to the store
    endings: tuple[Ending, ...] | None = None  # where `delivery` and `cancelled_at_s` say less
    reopened_at_s: float | None = None
    tied_trips: tuple[int, ...] | None = None  # digests of differing postings of `trip`'s time
    reused_from_s: float | None = None  # earlier events are about an earlier order of this id
    declines: tuple[Act, ...] | None = None  # each courier's latest
    fees: tuple[tuple[float, float], ...] | None = None  # of each posting, if there were several

    @classmethod
    def from_event(cls, event: OrderEvent) -> Self:
        return cls(event.order_id, event.at, **facts_of(event))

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
        ready_at_s = _least(self.ready_at_s, other.ready_at_s)
        last_ready_at_s = _greatest(self.last_ready_at_s, other.last_ready_at_s)
        reopened_at_s = _greatest(self.reopened_at_s, other.reopened_at_s)
        endings = tuple(sorted({*self.all_endings, *other.all_endings})[-MOST_KEPT:])
        standing = [ending for ending in endings if ending.at_s > (reopened_at_s or 0)]
        delivery = next((Act(at_s, ANYONE) for at_s, s in standing if s == "delivered"), None)
        cancelled_at_s = next((at_s for at_s, s in standing if s != "delivered"), None)
        trip = _greatest(self.trip, other.trip)
        fees = tuple(sorted({*self.all_fees, *other.all_fees})[-MOST_KEPT:])
        return OrderRecord(
            self.order_id,
            max(self.last_event_at_s, other.last_event_at_s),
            posting=_least(self.posting, other.posting),
            trip=trip,
            ready_at_s=ready_at_s,
            delay=_greatest(self.delay, other.delay),
            claims=_latest_by_courier(self.claims, other.claims),
            releases=_latest_by_courier(self.releases, other.releases),
            pickup=_greatest(self.pickup, other.pickup),
            picked_up_at_s=_least(self.picked_up_at_s, other.picked_up_at_s),
            delivery=delivery,
            cancelled_at_s=cancelled_at_s,
            rating=_greatest(self.rating, other.rating),
            expired=None if standing else _greatest(self.expired, other.expired),
            ready_again_at_s=None if last_ready_at_s == ready_at_s else last_ready_at_s,
            quoted_delay=_greatest(self.quoted_delay, other.quoted_delay),
            failure=_greatest(self.failure, other.failure),
            endings=None if endings == _implied(delivery, cancelled_at_s) else endings,
            reopened_at_s=reopened_at_s,
            tied_trips=_tied_trips(trip, self, other),
            reused_from_s=_greatest(self.reused_from_s, other.reused_from_s),
            declines=_latest_by_courier(self.declines, other.declines, most=MOST_DECLINES),
            fees=fees if len(fees) > 1 else None,
        )

    def without(self, news: "OrderRecord") -> "OrderRecord":
        """Takes back what one event said, so that it can be merged again with another time."""
        kept: dict[str, Any] = {}
        for name, mine, said in zip(self._fields[2:], self[2:], news[2:], strict=True):
            if name in _LIST_TYPES and isinstance(mine, tuple) and isinstance(said, tuple):
                kept[name] = tuple(each for each in mine if each not in said) or None
            elif mine == said:
                kept[name] = None
        if self.last_event_at_s == news.last_event_at_s:
            kept["last_event_at_s"] = self.posting.at_s if self.posting else 0.0
        return self._replace(**kept)

    def yielding_to(self, news: "OrderRecord", limit_s: float) -> "OrderRecord":
        """A posting, claim or release that is dated past the limit would otherwise win for ever."""
        if self.last_event_at_s <= limit_s:
            return self
        if news.trip and self.trip and self.trip.at_s > limit_s:
            return self._replace(trip=None, tied_trips=None, fees=None, last_event_at_s=limit_s)
        if not (news.claims or news.releases):
            return self

        def dated(acts: tuple[Act, ...] | None) -> tuple[Act, ...] | None:
            before_s = news.last_event_at_s - 1
            return acts and tuple(
                a._replace(at_s=before_s) if a.at_s > limit_s else a for a in acts
            )

        return self._replace(claims=dated(self.claims), releases=dated(self.releases))

    def without_personal_data(self) -> "OrderRecord":
        """Drops the places and couriers, which the histories do not need."""
        return self._replace(**_NO_PERSONAL_DATA)

    @property
    def claim(self) -> Act | None:
        return self.claims[-1] if self.claims else None

    @property
    def last_ready_at_s(self) -> float | None:
        return self.ready_again_at_s or self.ready_at_s

    @property
    def all_endings(self) -> tuple[Ending, ...]:
        return self.endings or _implied(self.delivery, self.cancelled_at_s)

    @property
    def all_fees(self) -> tuple[tuple[float, float], ...]:
        return self.fees or (((self.trip.at_s, self.trip.fee),) if self.trip else ())

    @property
    def declined_by(self) -> tuple[str, ...]:
        """The couriers who have said no to it at its present fee, or at a higher one."""
        if not (self.declines and self.trip):
            return ()
        fees = self.all_fees

        def fee_at(at_s: float) -> float:
            return next((fee for since_s, fee in reversed(fees) if since_s <= at_s), fees[0][1])

        return tuple(who for at_s, who in self.declines if fee_at(at_s) >= self.trip.fee)

    @property
    def is_finished(self) -> bool:
        return bool(self.delivery or self.cancelled_at_s is not None or self.expired)

    @property
    def is_live(self) -> bool:
        """Under way, or awaiting its posting. A row of a history has no trip and is neither."""
        return not self.is_finished and (self.trip is not None or self.posting is None)

    @property
    def is_going_back(self) -> bool:
        return self.failure is not None and self.failure.at_s > (self.reopened_at_s or 0)

    @property
    def custody(self) -> tuple[Custody, str | None]:
        """Who has the order. It can be on board with nobody, if no event named the courier."""
        claim, pickup = self.claim, self.pickup
        if self.failure and self.is_going_back and not (pickup and pickup.courier_id):
            pickup = self.failure  # whoever stood at the door had the food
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
        return self.releases is not None and any(
            at_s > act.at_s if who == ANYONE else (who == act.courier_id and at_s >= act.at_s)
            for at_s, who in self.releases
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
        if "claim" in fields:  # before version 3, only the latest was kept
            fields["claims"] = (fields.pop("claim"),)
        for name in fields.keys() & _PART_TYPES.keys():
            fields[name] = _PART_TYPES[name](*fields[name])
        for name in fields.keys() & _LIST_TYPES.keys():
            fields[name] = tuple(_LIST_TYPES[name](*each) for each in fields[name])
        return cls(**fields)


_PART_TYPES: dict[str, Any] = {
    "posting": Posting,
    "trip": Trip,
    "delay": Delay,
    "quoted_delay": Delay,
    "pickup": Act,
    "failure": Act,
    "delivery": Act,
    "rating": Rating,
}
_LIST_TYPES: dict[str, Any] = {"claims": Act, "releases": Act, "declines": Act, "endings": Ending}
_NO_PERSONAL_DATA: dict[str, Any] = dict.fromkeys(
    (
        *("trip", "tied_trips", "fees", "delay", "quoted_delay"),
        *("claims", "releases", "declines", "pickup", "failure"),
    )
)


def starts_new_order(record: OrderRecord, event: OrderEvent) -> bool:
    """Whether the event is about a new order that has the id of this closed one."""
    if record.is_live or event.at < reusable_from_s(record):
        return False
    if isinstance(event, OrderPosted):
        return event.deadline > event.at  # or it is the old one, sent again with a new stamp
    return record.posting is not None and (
        isinstance(event, OrderReady) or event.status == "claimed"
    )


def reusable_from_s(record: OrderRecord) -> float:
    over_at_s = record.last_event_at_s
    if record.rating and record.rating.at_s == over_at_s and record.posting and record.all_endings:
        over_at_s = max(record.posting.at_s, record.all_endings[-1].at_s)  # stars can come days on
    # An order that has only expired may have news on the way, of any time before it did.
    return max(over_at_s + REOPENS_FOR_S, record.expired or 0)


def trip_digest(trip: Trip) -> int:
    return crc32(repr(tuple(trip)).encode())


def _implied(delivery: Act | None, cancelled_at_s: float | None) -> tuple[Ending, ...]:
    endings = [Ending(delivery.at_s, "delivered")] if delivery else []
    if cancelled_at_s is not None:
        endings.append(Ending(cancelled_at_s, "cancelled"))
    return tuple(sorted(endings))


def _tied_trips(trip: Trip | None, *records: OrderRecord) -> tuple[int, ...] | None:
    tied = [r for r in records if r.trip and trip and r.trip.at_s == trip.at_s]
    if all(record.trip == trip and not record.tied_trips for record in tied):
        return None
    digests = {d for r in tied if r.trip for d in r.tied_trips or (trip_digest(r.trip),)}
    return tuple(sorted(digests)[-MOST_KEPT:])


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


def _latest_by_courier(
    *lists: Iterable[Act] | None, most: int = MOST_KEPT
) -> tuple[Act, ...] | None:
    acts = sorted(act for each in lists for act in each or ())
    return tuple(sorted({act.courier_id: act for act in acts}.values())[-most:]) or None
