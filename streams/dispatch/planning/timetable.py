"""A tour's times as a courier needs them: when to leave, arrive and claim, and the risk."""

from math import erfc, hypot, sqrt
from typing import NamedTuple

from solver import DROPOFF, PICKUP
from streams.dispatch.planning.tour import Tour

RIDING_SPREAD = 0.15  # a ride's standard deviation, as a share of its time
Z_90 = 1.2816
# Leaving late aims to arrive this many deviations before the food should be ready.
EARLY_DEVIATIONS = 1.0
EARLY_MIN = 1.0


class Timetable(NamedTuple):
    """One entry a step, in Unix seconds."""

    set_off_s: list[float]  # for the visit that the step is part of
    arrive_s: list[float]
    leave_s: list[float]
    wait_min: list[float]


def make_timetable(tour: Tour, *, leaves_late: bool) -> Timetable:
    """With `leaves_late`, an idle courier keeps their freedom rather than wait at the store."""
    case, plan = tour.case, tour.plan
    route = plan.route.tolist()
    places = [case.place_of(row, action) for row, action in route]
    arrive_s = (case.now_s + 60 * plan.arrive_min).tolist()
    leave_s = (case.now_s + 60 * plan.leave_min).tolist()
    wait_min = plan.wait_min.tolist()
    set_off_s = [max(case.now_s, case.rider.free_s)]
    for step in range(1, len(route)):
        same_visit = places[step] == places[step - 1]
        set_off_s.append(set_off_s[-1] if same_visit else leave_s[step - 1])

    row, action = route[0]
    if leaves_late and action == PICKUP and len(tour.offered) == len(tour.served):
        early_min = EARLY_MIN + EARLY_DEVIATIONS * case.jobs[row].ready_spread_min
        later_min = max(0.0, wait_min[0] - early_min)
        first_s = set_off_s[0]
        set_off_s = [at_s + 60 * later_min if at_s == first_s else at_s for at_s in set_off_s]
        arrive_s[0] += 60 * later_min
        wait_min[0] -= later_min
    return Timetable(set_off_s, arrive_s, leave_s, wait_min)


def late_risks(tour: Tour) -> dict[int, float]:
    """By row, the chance of missing the deadline, from uneven riding and unready food before it."""
    case, plan = tour.case, tour.plan
    risks = {}
    ridden_min = food_spread_min = 0.0
    left_min = case.problem.courier.start_min
    for step, (row, action) in enumerate(plan.route.tolist()):
        ridden_min += plan.arrive_min[step] - left_min
        left_min = plan.leave_min[step]
        stamp_s = case.now_s + 60 * plan.stamp_min[step]
        if action == PICKUP:
            overrun_min = max(0.0, case.jobs[row].ready_p90_s - stamp_s) / 60
            food_spread_min = max(food_spread_min, overrun_min / Z_90)
        elif action == DROPOFF:
            spread_min = max(0.25, hypot(food_spread_min, RIDING_SPREAD * ridden_min))
            spare_min = (case.jobs[row].deadline_s - stamp_s) / 60
            risks[row] = erfc(spare_min / spread_min / sqrt(2)) / 2
    return risks
