"""One courier's choice of orders, and of the route to ride. See docs/reference/solver.md."""

from solver.api import METHODS, evaluate, solve, warm_up
from solver.engine.layout import MAX_HELD, MAX_ORDERS, MAX_STATIONS
from solver.plan import Budget, Plan
from solver.problem import (
    CLAIMED,
    DROPOFF,
    ON_BOARD,
    OPEN,
    PICKUP,
    RECHARGE,
    Battery,
    Courier,
    DetailedOrders,
    Orders,
    Prices,
    Problem,
)
from solver.rules import LateTier, PaceFloor, PaceTier, PayRules

__all__ = [
    "CLAIMED",
    "DROPOFF",
    "MAX_HELD",
    "MAX_ORDERS",
    "MAX_STATIONS",
    "METHODS",
    "ON_BOARD",
    "OPEN",
    "PICKUP",
    "RECHARGE",
    "Battery",
    "Budget",
    "Courier",
    "DetailedOrders",
    "LateTier",
    "Orders",
    "PaceFloor",
    "PaceTier",
    "PayRules",
    "Plan",
    "Prices",
    "Problem",
    "evaluate",
    "solve",
    "warm_up",
]
