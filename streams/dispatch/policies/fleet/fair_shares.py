"""How far each courier is behind the others in the work that they have had this shift."""

from streams.dispatch.planning.state import Affected, ZoneState


class FairShares:
    """A courier is behind by `due_orders` less their credit. A restart evens it out."""

    def __init__(self, state: ZoneState, fair_share: float) -> None:
        self._state, self._fair_share = state, fair_share
        self._credits: dict[str, float] = {}  # of those who are working
        self._counted: set[str] = set()
        self.due_orders = 0.0  # to a courier who has worked since the start

    def credit(self, courier_id: str) -> float:
        return self._credits.get(courier_id, self.due_orders)

    def update(self, affected: Affected) -> None:
        state, credits = self._state, self._credits
        for courier_id in affected.couriers:
            courier = state.couriers.get(courier_id)
            if courier is None or courier.absence == "offline":
                credits.pop(courier_id, None)
            else:
                credits.setdefault(courier_id, self.due_orders)
        for order_id in affected.orders:
            order = state.orders.get(order_id)
            if order is None:
                self._counted.discard(order_id)
            elif order.holder in credits and order_id not in self._counted:
                self._counted.add(order_id)
                credits[order.holder] += 1
                self.due_orders += self._fair_share / len(credits)
