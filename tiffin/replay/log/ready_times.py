"""When each order's food is ready, where the log does not say."""

from collections import defaultdict
from collections.abc import Sequence
from statistics import median

from features.orders import MAX_PREP_MIN
from models.shrinkage import PRIOR_PREP_MIN, shrunk
from tiffin.replay.log.entries import LoggedOrder
from tiffin.replay.log.guess import Guess
from tiffin.replay.log.riding import Riding

_PREP_FACTORS = (1.25, 1.0, 0.75)  # By guess.
# A pickup long after the guess was ordered ahead, or was the store's fault.
_MAX_WAIT_S, _MAX_QUOTED_WAIT_S = 30 * 60, 60 * 60
_ZONE_WORTH_ORDERS = 5
_MIN_READY_TIMES = 20


class ReadyTimes:
    """A real pickup is only the latest that the food can have been ready."""

    def __init__(self, orders: Sequence[LoggedOrder], riding: Riding) -> None:
        """`orders` are those of every day, from which each store's usual time is taken."""
        self._riding = riding
        preps_s = _by_store(orders, "ready_at_s")
        self._has_ready_times = sum(map(len, preps_s.values())) >= _MIN_READY_TIMES
        # A store's quicker pickups are those in which the courier was there first.
        usual = median if self._has_ready_times else _lower_quartile
        preps_s = preps_s if self._has_ready_times else _by_store(orders, "picked_up_at_s")
        every_s = [prep_s for own_s in preps_s.values() for prep_s in own_s]
        self._zone_s = usual(every_s) if every_s else 60 * PRIOR_PREP_MIN
        self._usual_s = {
            store: shrunk(len(own_s) * usual(own_s), len(own_s), self._zone_s, _ZONE_WORTH_ORDERS)
            for store, own_s in preps_s.items()
        }

    def ready_at_s(self, order: LoggedOrder, guess: Guess, later_by: float = 0.0) -> float:
        """The middle guess is moved `later_by` that share of the way to the real pickup."""
        ready_s = self._guess_s(order, guess)
        if guess == Guess.MIDDLE and later_by and self._latest_s(order) is not None:
            return ready_s + later_by * (self._guess_s(order, Guess.HARSH) - ready_s)
        return ready_s

    def _guess_s(self, order: LoggedOrder, guess: Guess) -> float:
        facts, latest_s = order.facts, self._latest_s(order)
        if facts.ready_at_s is not None:  # A store may press its button after the courier has left.
            return facts.ready_at_s if latest_s is None else min(facts.ready_at_s, latest_s)
        if facts.quote_min is None:
            prep_s = self._usual_s.get(facts.store_id, self._zone_s)
        else:
            prep_s = 60 * facts.quote_min
        # An order placed hours ahead is no more uncertain than one that takes an hour.
        ready_s = facts.posted_at_s + prep_s + min(prep_s, 3600) * (_PREP_FACTORS[guess] - 1)
        if latest_s is None:
            return ready_s
        if guess == Guess.HARSH:
            return latest_s
        ready_s = min(ready_s, latest_s)
        if facts.quote_min is not None:
            return max(ready_s, latest_s - _MAX_QUOTED_WAIT_S)
        ready_s = max(ready_s, latest_s - _MAX_WAIT_S)
        return (ready_s + latest_s) / 2 if guess == Guess.MIDDLE else ready_s

    def stand_in(self, orders: Sequence[LoggedOrder]) -> str | None:
        """Says how the ready times of these orders are guessed, if any is."""
        guessed = [order for order in orders if order.facts.ready_at_s is None]
        if not guessed:
            return None
        unquoted = [order for order in guessed if order.facts.quote_min is None]
        rules = []
        if len(unquoted) < len(guessed):
            rules.append("food is ready when quoted")
        if unquoted:
            source = "ready times" if self._has_ready_times else "quicker pickups"
            usual = f"{self._zone_s / 60:.0f} minutes"
            if self._usual_s:
                usual = f"the store's usual time (from its {source}; {usual} for the zone)"
            rules.append(f"{'with no quote, it' if rules else 'food'} takes {usual}")
        span = "preparation a quarter longer or shorter"
        if any(self._latest_s(order) for order in guessed):
            if unquoted:
                rules[-1] += ", then half the rest of the time until the real pickup"
            rules.append("it is never ready after the real pickup")
            span = "food ready only at the real pickup, or prepared a quarter quicker"
        count = f"{len(guessed):,} of {len(orders):,} orders"
        return f"{count} have no ready time: {'; '.join(rules)}. The range has {span}."

    def _latest_s(self, order: LoggedOrder) -> float | None:
        """The real pickup, or one worked back from the real delivery."""
        facts = order.facts
        if facts.picked_up_at_s is not None or facts.delivered_at_s is None:
            return facts.picked_up_at_s
        return max(facts.posted_at_s, facts.delivered_at_s - 60 * self._riding.trip_min(order))


def _by_store(orders: Sequence[LoggedOrder], time: str) -> dict[str, list[float]]:
    lengths_s = defaultdict(list)
    for order in orders:
        at_s = getattr(order.facts, time)
        if at_s is not None and at_s - order.facts.posted_at_s <= 60 * MAX_PREP_MIN:
            lengths_s[order.facts.store_id].append(at_s - order.facts.posted_at_s)
    return lengths_s


def _lower_quartile(values: Sequence[float]) -> float:
    return sorted(values)[len(values) // 4]
