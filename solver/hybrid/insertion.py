"""The best two gaps for an order's pickup and drop-off, found without re-timing the route."""

from solver.engine.layout import EPSILON, NEVER_MIN, TOLERANCE_MIN, WORST, Model, Node, Route, Step
from solver.engine.legs import leg, ride
from solver.engine.limits import due_min, has_room, rest_before, runs_into_break
from solver.engine.native import larger, smaller
from solver.engine.pay import pace_pay, step_worth
from solver.engine.schedule import lacking
from solver.hybrid.layout import FEW_ORDERS, Search, Terms
from solver.problem import ON_BOARD, OPEN, PICKUP, RECHARGE
from tiffin_common.compiler import inlined, kernel


@inlined
def _range_cost(terms: Terms, spare_min: float, extra_min: float) -> float:
    if extra_min <= spare_min and spare_min >= 0:
        return 0.0
    added_min = lacking(spare_min - extra_min) - lacking(spare_min)
    return float(terms.overrun_minute * added_min + terms.overrun * (added_min > EPSILON))


@inlined
def _delay(step: Step, push_min: float) -> float:
    """How much later the route ends if this step is reached this much later."""
    return larger(push_min - step.idle_min, 0.0) if step.idle_min else push_min


@kernel
def _knock_on(model: Model, route: Route, gap: int, push_min: float, margin: float) -> float:
    """What the steps after the gap gain (mostly, lose) if the next is reached this much later.

    Gives up once they have lost `margin`.
    """
    change = 0.0
    stamp_min = route.steps[gap].stamp_min + push_min
    for at in range(gap + 1, route.size + 1):
        step = route.steps[at]
        push_min = stamp_min - route.steps[at - 1].stamp_min
        if push_min == 0 or (model.stepwise and 0 < push_min < step.slack_min):
            break
        stamp_min = larger(stamp_min + step.link_min, step.ready_min)
        if stamp_min > step.latest_min or (change < -margin and push_min > 0):
            return WORST
        change += step_worth(model, route.nodes[at], stamp_min) - step.worth
    return change


@inlined
def _measure_gap(model: Model, search: Search, route: Route, at: int, dropoff: Node) -> None:
    gap = search.gaps[at]
    gap.to_ride_min, gap.to_link_min = leg(model, model.nodes[route.nodes[at]], dropoff)
    gap.stamp_min = NEVER_MIN
    if at == route.size:
        gap.onward_ride_min = 0.0
        gap.least_detour_min = gap.to_ride_min
    else:
        ride_min, gap.onward_link_min = leg(model, dropoff, model.nodes[route.nodes[at + 1]])
        gap.onward_ride_min = ride_min - route.steps[at + 1].ride_min
        detour_min = gap.to_ride_min + gap.onward_ride_min
        gap.least_detour_min = smaller(detour_min, search.gaps[at + 1].least_detour_min)


@kernel
def best_gaps(
    model: Model, search: Search, route: Route, order: int, to_beat: float
) -> tuple[int, int]:
    """The gaps that gain most at `search.terms`, or -1 twice if none gains over `to_beat`.

    Pickup gaps are tried from the last to the first. Each is carried forward until a bound says
    that it cannot win, or a later pickup got there sooner for less, so the work is near linear.
    """
    terms, steps, size = search.terms, route.steps, route.size
    pickup, dropoff = model.nodes[2 * order], model.nodes[2 * order + 1]
    on_board = pickup.state == ON_BOARD
    direct_ride_min, direct_link_min = leg(model, pickup, dropoff)
    hope = dropoff.top_pay + dropoff.prize - route.pace_pay
    hope += pace_pay(model, route.served + 1, route.finish_min)
    best, best_first, best_second, measured = to_beat, -1, -1, size + 1

    for first in range(size, model.fixed - 1, -1):
        previous, stamp_min = model.nodes[route.nodes[first]], steps[first].stamp_min
        gain = extra_min = 0.0  # so far; the riding only since the last recharge
        if on_board:
            if first > model.fixed:
                continue
            to_ride_min, to_link_min = leg(model, previous, dropoff)
            picked_min = 0.0
        else:
            if not has_room(model, previous, pickup, steps[first].load):
                continue
            extra_min, link_min = leg(model, previous, pickup)
            picked_min = larger(stamp_min + link_min, pickup.ready_min)
            if model.has_break and pickup.state == OPEN:
                soonest_min = larger(picked_min + direct_link_min, dropoff.ready_min)
                if runs_into_break(model, dropoff, soonest_min):
                    stamp_min += rest_before(model, previous, stamp_min, pickup)
                    picked_min = larger(stamp_min + link_min, picked_min)
            previous, stamp_min = pickup, picked_min
            if stamp_min > pickup.latest_min:
                continue
            if first < size and steps[first].spare_min >= 0:
                after, onward_min = steps[first + 1], 0.0
                if model.orders >= FEW_ORDERS:  # trust the triangle inequality
                    onward_min = ride(
                        model, pickup.place, model.nodes[route.nodes[first + 1]].place
                    )
                push_min = stamp_min + onward_min - (steps[first].stamp_min + after.link_min)
                delay_min = _delay(after, push_min)
                detour_min = extra_min + onward_min - after.ride_min
                cost = terms.minute * delay_min + terms.riding * detour_min
                cost += _range_cost(terms, steps[first].spare_min, detour_min)
                if hope - cost - (dropoff.minute_price + pickup.minute_price) * stamp_min <= best:
                    continue
            gain = -pickup.minute_price * stamp_min - terms.riding * extra_min
            to_ride_min, to_link_min = direct_ride_min, direct_link_min

        latest_min = smaller(dropoff.latest_min, due_min(dropoff, picked_min) + TOLERANCE_MIN)
        while measured > first:
            measured -= 1
            _measure_gap(model, search, route, measured, dropoff)
        for second in range(first, size + 1):
            # Drop off in this gap.
            gap, step = search.gaps[second], steps[second]
            delivered_min = larger(stamp_min + to_link_min, dropoff.ready_min)
            used_min = detour_min = to_ride_min + gap.onward_ride_min
            push_min, allowed = 0.0, delivered_min <= latest_min
            if second == size:
                delay_min = delivered_min + dropoff.after_min - route.finish_min
                used_min += dropoff.reserve_min - model.nodes[route.nodes[size]].reserve_min
            else:
                after = steps[second + 1]
                push_min = delivered_min + gap.onward_link_min - (step.stamp_min + after.link_min)
                delay_min = _delay(after, push_min)
                if model.single_store and step.load and after.load > step.load:
                    allowed = False
            total = gain - terms.minute * delay_min - terms.riding * detour_min
            total -= _range_cost(terms, step.spare_min, extra_min + used_min)
            if allowed and total + hope - dropoff.minute_price * delivered_min > best:
                total += step_worth(model, 2 * order + 1, delivered_min) - route.pace_pay
                total += pace_pay(model, route.served + 1, route.finish_min + delay_min)
                total += _knock_on(model, route, second, push_min, total - best)
                if total > best:
                    best, best_first, best_second = total, first, second
            if second == size:
                break

            # Or carry the order through the next step.
            node, after, gap = (
                model.nodes[route.nodes[second + 1]],
                steps[second + 1],
                search.gaps[second + 1],
            )
            link_min = after.link_min
            if second == first:
                ride_min, link_min = leg(model, previous, node)
                extra_min += ride_min - after.ride_min
                gain -= terms.riding * (ride_min - after.ride_min)
            delay_min = stamp_min + link_min - (step.stamp_min + after.link_min) - after.idle_min
            stamp_min = larger(stamp_min + link_min, after.ready_min)
            cost = terms.minute * larger(delay_min + gap.least_detour_min, 0.0)
            cost += terms.riding * gap.least_detour_min + dropoff.minute_price * stamp_min
            cost += _range_cost(terms, step.spare_min, extra_min)
            if gain + hope - cost <= best or stamp_min > after.latest_min:
                break
            if node.action == PICKUP and not has_room(
                model, previous, node, step.load + pickup.load_change
            ):
                break
            if node.action == RECHARGE:
                gain -= _range_cost(terms, step.spare_min, extra_min)
                extra_min = 0.0
            gain += step_worth(model, route.nodes[second + 1], stamp_min) - after.worth
            if gap.stamp_min > stamp_min:
                gap.stamp_min, gap.gain, gap.extra_min = stamp_min, gain, extra_min
            elif gap.gain >= gain and gap.extra_min <= extra_min:
                break
            previous, to_ride_min, to_link_min = node, gap.to_ride_min, gap.to_link_min
    return best_first, best_second
