"""The records that compiled code works on, and the limits that their fixed sizes set.

A route is a sequence of nodes. Order k has the pickup node 2k and the drop-off node 2k + 1;
the stations follow, then the courier's start, which is step 0 of every route.
"""

from typing import Any, TypeAlias

import numpy as np

from solver.rules import NEVER_MIN as NEVER_MIN
from solver.rules import PACKED_RULES
from solver.rules import TOLERANCE_MIN as TOLERANCE_MIN

MAX_ORDERS = 3000
MAX_HELD = 200
MAX_STATIONS = 500
MAX_KNOTS = 32
MAX_STEPS = 500
MAX_NODES = 2 * MAX_ORDERS + MAX_STATIONS + 1

# A missing road is a leg longer than any range, so that no infinity enters the arithmetic.
NO_ROAD_MIN = 1e6
MAX_RANGE_MIN = 1e5
# Scores rank routes by broken rules first, then by charge lacking, then by the minutes that
# held orders are past their limits (the excess), then by value.
EXCESS_COST = 1e6
OVERRUN_COST = 1e9
BROKEN_COST = 1e19
WORST = -1e30
EPSILON = 1e-9

LOAD_UNITS = 1000  # to an order of size 1, so that loads add up exactly
START = 3  # the action of the start node

# Numba has no static types for records; these names say which dtype is meant.
Node: TypeAlias = Any
Model: TypeAlias = Any
Step: TypeAlias = Any
Route: TypeAlias = Any
Stored: TypeAlias = Any
Effort: TypeAlias = Any
Work: TypeAlias = Any
Boxed: TypeAlias = Any  # an array of one record: the cheapest way to hand it over from Python


def record(**fields: Any) -> np.dtype[np.void]:
    return np.dtype(list(fields.items()), align=True)


NODE = record(
    place="i4",
    visit="i4",  # consecutive nodes with the same one share their service time
    loading_place="i4",  # where a bundle may go on growing after this node, or -1
    action="i1",
    state="i1",
    load_change="i8",
    before_min="f8",  # service before the stamp
    after_min="f8",  # and after it
    ready_min="f8",  # no stamp before this
    latest_min="f8",
    max_ride_min="f8",  # to it, from the stop before
    deadline_min="f8",
    minute_price="f8",  # what each minute until the stamp costs
    fee="f8",
    top_chance="f8",  # of five stars
    top_pay="f8",  # on time, at that chance
    prize="f8",
    reserve_min="f8",  # the ride to the nearest station
    overtime_from_min="f8",  # for a route that ends here
    max_bag_min="f8",
    promised_min="f8",
)

MODEL = record(
    travel_address="i8",
    places="i8",
    orders="i8",
    held="i8",
    stations="i8",
    knots="i8",
    start="i8",
    first="i8",  # the node that must come first, or -1
    fixed="i8",  # steps that may not move: 1 if there is such a node
    capacity="i8",
    single_store="?",
    by_rate="?",  # the objective is revenue per hour
    stepwise="?",  # an order's worth changes only at its deadline and tier edges
    has_break="?",
    has_bag_limits="?",  # on an order that is still to be picked up
    has_limits="?",  # either of those, or any other time in the bag or promise
    money_scale="f8",  # keeps the cost of a shortfall above any value, in any currency
    break_start_min="f8",
    break_end_min="f8",
    start_min="f8",
    charge_min="f8",
    full_charge_min="f8",
    minute_price="f8",
    riding_price="f8",
    overtime_price="f8",
    rules=PACKED_RULES,
    nodes=(NODE, MAX_NODES),
    five_star=("f8", (MAX_ORDERS, MAX_KNOTS)),
    five_star_at_min=("f8", (MAX_ORDERS, MAX_KNOTS)),
)

STEP = record(
    ride_min="f8",  # from the step before
    link_min="f8",  # from the stamp before: the ride and any service
    stamp_min="f8",
    worth="f8",  # what this step adds to the objective
    load="i8",  # on leaving
    charge_min="f8",  # on arriving
    ready_min="f8",  # the node's, or the end of a rest
    latest_min="f8",  # the node's, or its limit in the bag or promise
    idle_min="f8",  # waiting from this step to the end, which absorbs delay
    slack_min="f8",  # the delay that this and all later steps bear with no change in pay
    spare_min="f8",  # charge left over at the end of the stretch that follows this step
)

ROUTE = record(
    size="i8",
    served="i8",
    broken_at="i8",  # the first step that breaks a rule other than range, or 0
    rest_at="i8",  # the step that waits for the break's end, or 0
    overrun_min="f8",
    excess_min="f8",
    ridden_min="f8",
    finish_min="f8",
    pay="f8",
    pace_pay="f8",
    worth="f8",  # of all steps, with the pace pay
    value="f8",
    score="f8",
    nodes=("u2", MAX_STEPS + 4),
    steps=(STEP, MAX_STEPS + 4),
    picked_min=("f8", MAX_ORDERS),  # by order; filled only if there are limits
)

# A route without its timetable.
STORED = record(size="i8", score="f8", value="f8", nodes=("u2", MAX_STEPS + 4))

EFFORT = record(
    random_state="u8",
    clock="i8",
    began_ms="f8",
    limit_ms="f8",
    closing_ms="f8",  # kept back for writing the plan
    evaluations="i8",
    max_evaluations="i8",
    progress="f8",  # the share of the budget that is spent
)

WORK = record(
    effort=EFFORT,
    best=STORED,
    route=ROUTE,
    scratch=ROUTE,
    marks=("i2", MAX_NODES),
    model=MODEL,
)
