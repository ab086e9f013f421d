"""Labels, and when one makes another needless. A label is a partial route."""

from typing import Any, TypeAlias

from solver.engine.layout import NEVER_MIN, Work, record
from solver.engine.native import larger
from solver.problem import ON_BOARD
from tiffin_common.compiler import kernel

LABEL = record(
    stamp_min="f8",
    worth="f8",  # with the riding paid for
    charge_min="f8",
    overrun_min="f8",
    excess_min="f8",
    # The stamp had the spell not waited for the break, until that wait is known to be needed.
    unrested_min="f8",
    parent="i4",
    sibling="i4",  # the next label of the same state and last stop
    node="i2",
    steps="i2",
    recharges="i1",  # in a row, up to here
    open_on_board="i1",
    before_break="?",  # the spell under way must end before the break
)
Label: TypeAlias = Any
Labels: TypeAlias = Any


@kernel
def picked_min(labels: Labels, label: Label, order: int) -> float:
    """When the label picked the order up; 0 if it was on board from the start."""
    while label.steps and label.node != 2 * order:
        label = labels[label.parent]
    return float(label.stamp_min) if label.steps else 0.0


@kernel
def _keeps_limits_as_well(
    work: Work, labels: Labels, first: Label, second: Label, gain_per_minute: float
) -> bool:
    """Whether the first label, which is no later, meets every limit that the second can."""
    model, stage = work.model, work.marks
    if first.excess_min > second.excess_min or first.before_break != second.before_break:
        return False
    if first.unrested_min < NEVER_MIN:
        return False  # it may yet turn out not to be a real route
    is_sooner = first.stamp_min < second.stamp_min
    may_wait = model.has_break and first.stamp_min < model.break_end_min
    if is_sooner and may_wait and gain_per_minute > 0:
        return False  # the break may widen the lead, and with it what delay gains
    may_pick_too_soon = False
    for order in range(model.orders):
        pickup, dropoff = model.nodes[2 * order], model.nodes[2 * order + 1]
        may_wait |= stage[order] == 0 and pickup.ready_min > first.stamp_min
        may_wait |= stage[order] < 2 and dropoff.ready_min > first.stamp_min
        if dropoff.max_bag_min >= NEVER_MIN or pickup.state == ON_BOARD:
            continue
        may_pick_too_soon |= stage[order] == 0
        if stage[order] == 1 and picked_min(labels, first, order) < picked_min(
            labels, second, order
        ):
            return False
    return not (is_sooner and may_wait and may_pick_too_soon)


@kernel
def dominates(
    work: Work, labels: Labels, first: Label, second: Label, gain_per_minute: float
) -> bool:
    """Both are in the state that `work.marks` holds.

    `gain_per_minute` is the most that the rest of a route can gain from starting later.
    """
    lead_min = second.stamp_min - first.stamp_min
    if lead_min < 0 or first.recharges > second.recharges:
        return False
    behind_min = first.overrun_min - second.overrun_min
    lacks_less = behind_min + larger(second.charge_min - first.charge_min, 0.0) < -1e-3
    if not lacks_less:  # whatever follows
        handicap = gain_per_minute * lead_min if lead_min else 0.0
        if behind_min > 0 or first.charge_min < second.charge_min:
            return False
        if first.worth - handicap < second.worth:
            return False
    if not work.model.has_limits:
        return True
    return _keeps_limits_as_well(work, labels, first, second, gain_per_minute)
