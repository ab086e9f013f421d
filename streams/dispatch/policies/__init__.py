"""Ways to share the open orders out among couriers."""

from collections.abc import Callable
from typing import Protocol

from streams.dispatch.planning.courier import LiveCourier
from streams.dispatch.planning.problem import Objective
from streams.dispatch.planning.state import Affected
from streams.dispatch.policies.baselines import Nearest, Solo
from streams.dispatch.policies.fleet.bidding import Fleet
from streams.dispatch.policies.parts import PolicyParts
from streams.settings import Policy


class SharingPolicy(Protocol):
    """Decides which couriers are re-planned, over which orders, and to what end."""

    claims_late: bool  # whether an offer is claimed on setting off, or at once

    def objective(self, courier: LiveCourier) -> Objective:
        """What the solver is asked for this courier, as of the last `assign`."""

    def assign(self, affected: Affected) -> None:
        """Re-plans `affected.couriers`, and seeks takers for orders and orders for couriers."""


POLICIES: dict[Policy, Callable[[PolicyParts], SharingPolicy]] = {
    "fleet": Fleet,
    "solo": Solo,
    "nearest": Nearest,
}
