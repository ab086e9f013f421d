"""Whether an order that has no offer is likely to be served all the same."""

from streams.dispatch.learning.effects import Effects
from streams.dispatch.storage.tables import Table

PRIOR_ORDERS = 5.0
# Until orders say otherwise, the share that find a courier, by why they wait.
_PRIOR_SHARES = {"no_courier": 0.8, "not_yet_due": 0.8}
_OTHER_PRIOR_SHARE = 0.2


class Prospects:
    """The share of waiting orders that found a courier, by why they waited."""

    def __init__(self, table: Table) -> None:
        self._shares = Effects(table, "served")
        self._causes: dict[str, dict[str, None]] = {}  # by order

    def note_waiting(self, order_id: str, cause: str) -> None:
        self._causes.setdefault(order_id, {})[cause] = None

    def is_likely_served(self, cause: str) -> bool:
        return _prior(cause) + self._shares.estimate(cause, PRIOR_ORDERS) > 0.5

    def note_wait_over(self, order_id: str, *, was_served: bool) -> None:
        for cause in self._causes.pop(order_id, ()):
            self._shares.observe(cause, 1, was_served - _prior(cause), 1)


def _prior(cause: str) -> float:
    return _PRIOR_SHARES.get(cause, _OTHER_PRIOR_SHARE)
