"""One zone's store, customer and zone histories, over any three mappings."""

from collections.abc import Callable, MutableMapping, Sequence
from typing import NamedTuple

from features import customers as customer
from features import stores as store
from features.customers import CustomerFeatures, RatingSums, ZoneRatingSums
from features.orders import OrderFacts
from features.stores import Load, PrepSums, RecentPrep, StoreFeatures
from features.windows import Entry, Value, Window, checked, revised, total

Table = MutableMapping[str, Value]

# A store has two values, so that the large one is written once an order, not at every event.
HABITS, LOAD = "habits:", "load:"
ZONE_PREP, ZONE_RATINGS = "history:prep", "history:ratings"
ZONE_PREP_WINDOWS = (store.MONTH, store.THREE_DAYS, store.TWO_HOURS)


class _Share(NamedTuple):
    """What one order adds to one table value."""

    key: str
    posted_at_s: float
    entries: list[Entry]


def _share(key: str, order: OrderFacts, entries: list[Entry] | None) -> _Share | None:
    return None if entries is None else _Share(key, order.posted_at_s, entries)


def _shares(order: OrderFacts) -> tuple[_Share | None, ...]:
    habits = store.habit_entries(order)
    zone_prep = habits and [entry for entry in habits if entry[0] in ZONE_PREP_WINDOWS]
    customer_id = order.customer_id
    return (
        _share(HABITS + order.store_id, order, habits),
        _share(LOAD + order.store_id, order, store.load_entries(order)),
        _share(customer_id, order, customer.customer_entries(order)) if customer_id else None,
        _share(ZONE_PREP, order, zone_prep),
        _share(ZONE_RATINGS, order, customer.zone_rating_entries(order)),
    )


class Histories:
    """Values are replaced, never changed in place, and the tables are never iterated.

    An order counts at the time it was posted. Every reading is as of the given order's posting.
    """

    def __init__(self, stores: Table, customers: Table, zone: Table) -> None:
        self.stores, self.customers, self.zone = stores, customers, zone
        # In the order of `_shares`.
        self._ledgers: tuple[tuple[Table, Sequence[Window]], ...] = (
            (stores, store.HABIT_WINDOWS),
            (stores, store.LOAD_WINDOWS),
            (customers, customer.CUSTOMER_WINDOWS),
            (zone, ZONE_PREP_WINDOWS),
            (zone, (customer.QUARTER,)),
        )

    def update(self, before: OrderFacts | None, after: OrderFacts) -> None:
        """Take back what `before` counted and count `after`. The caller filters out repeats.

        Updates of different orders commute, so the tables end equal whatever the arrival order.
        """
        old_shares = (None,) * len(self._ledgers) if before is None else _shares(before)
        for ledger, old, new in zip(self._ledgers, old_shares, _shares(after), strict=True):
            if old == new:
                continue
            if old and new and old.key == new.key:
                gone = [entry for entry in old.entries if entry not in new.entries]
                come = [entry for entry in new.entries if entry not in old.entries]
                _write(*ledger, new, gone, come)
                continue
            if old:
                _write(*ledger, old, old.entries, [])
            if new:
                _write(*ledger, new, [], new.entries)

    def has_store(self, store_id: str) -> bool:
        return self.stores.get(LOAD + store_id) is not None  # Written with a store's first order.

    def has_customer(self, customer_id: str) -> bool:
        return self.customers.get(customer_id) is not None

    def expire_store(self, store_id: str, now_s: float) -> float | None:
        """Delete a store that no window reaches. Gives when to call again, or None once gone."""
        keys = (HABITS + store_id, LOAD + store_id)
        return _expire(self.stores, keys, store.MONTH.forgets_at_s, now_s)

    def expire_customer(self, customer_id: str, now_s: float) -> float | None:
        """As `expire_store`, for a customer."""
        return _expire(self.customers, (customer_id,), customer.QUARTER.forgets_at_s, now_s)

    def store_features(self, order: OrderFacts) -> StoreFeatures:
        return store.store_features(order, self._habits(order), self._load(order))

    def customer_features(self, order: OrderFacts, delivery_min: float) -> CustomerFeatures:
        return customer.customer_features(order, self._customer(order), delivery_min)

    def month_prep(self, order: OrderFacts) -> tuple[PrepSums, PrepSums]:
        """The store's sums and the zone's."""
        now_s, width = order.posted_at_s, len(PrepSums._fields)
        return (
            PrepSums._make(total(self._habits(order), store.MONTH, now_s, width)),
            PrepSums._make(total(checked(self.zone.get(ZONE_PREP)), store.MONTH, now_s, width)),
        )

    def recent_prep(self, order: OrderFacts) -> list[RecentPrep]:
        """The store's last three days and last two hours, then the zone's."""
        return [
            RecentPrep._make(total(value, window, order.posted_at_s, 2))
            for value in (self._habits(order), checked(self.zone.get(ZONE_PREP)))
            for window in (store.THREE_DAYS, store.TWO_HOURS)
        ]

    def store_load(self, order: OrderFacts) -> Load:
        return Load._make(total(self._load(order), store.POSTED, order.posted_at_s, 2))

    def customer_ratings(self, order: OrderFacts) -> RatingSums:
        """Over three months."""
        return customer.rating_sums(self._customer(order), customer.QUARTER, order.posted_at_s)

    def recent_ratings(self, order: OrderFacts) -> RatingSums:
        """Over a week."""
        return customer.rating_sums(self._customer(order), customer.WEEK, order.posted_at_s)

    def zone_ratings(self, order: OrderFacts) -> ZoneRatingSums:
        value, width = checked(self.zone.get(ZONE_RATINGS)), len(ZoneRatingSums._fields)
        return ZoneRatingSums._make(total(value, customer.QUARTER, order.posted_at_s, width))

    def _habits(self, order: OrderFacts) -> Value | None:
        return checked(self.stores.get(HABITS + order.store_id))

    def _load(self, order: OrderFacts) -> Value | None:
        return checked(self.stores.get(LOAD + order.store_id))

    def _customer(self, order: OrderFacts) -> Value | None:
        return checked(self.customers.get(order.customer_id)) if order.customer_id else None


def _write(
    table: Table, windows: Sequence[Window], share: _Share, gone: list[Entry], come: list[Entry]
) -> None:
    value = checked(table.get(share.key))
    table[share.key] = revised(value, windows, share.posted_at_s, gone, come)


def _expire(
    table: Table, keys: Sequence[str], forgets_at_s: Callable[[float], float], now_s: float
) -> float | None:
    held = {key: value for key in keys if (value := checked(table.get(key))) is not None}
    if not held:
        return None
    expires_at_s = forgets_at_s(max(value["newest"] for value in held.values()))
    if now_s < expires_at_s:
        return expires_at_s
    for key in held:
        del table[key]
    return None
