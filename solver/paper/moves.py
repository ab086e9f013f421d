"""The paper's neighbourhoods: four swaps of points, and a change of one pickup count.

A point is a visit: a run of pickups, or of drop-offs, at one place. A store's orders always
appear in the order of their ready times, so a visit's length is the paper's z.
"""

from solver.engine.effort import below, uniform
from solver.engine.layout import Model, Route, Work
from solver.engine.legs import leg
from solver.engine.native import larger
from solver.paper.layout import Paper
from tiffin_common.compiler import inlined, kernel

_TRIES = 4  # to find a point where the chosen kind of move applies


@inlined
def _is_pickup(route: Route, at: int) -> bool:
    return bool(route.nodes[at] & 1 == 0)


@inlined
def _same_point(model: Model, route: Route, first: int, second: int) -> bool:
    one, other = model.nodes[route.nodes[first]], model.nodes[route.nodes[second]]
    return bool(one.place == other.place and one.action == other.action)


@kernel
def _visit_around(model: Model, route: Route, at: int) -> tuple[int, int]:
    first = last = at
    while first > 1 and _same_point(model, route, first - 1, at):
        first -= 1
    while last < route.size and _same_point(model, route, last + 1, at):
        last += 1
    return first, last


@kernel
def _move(route: Route, source: int, target: int) -> None:
    node, step = route.nodes[source], 1 if target > source else -1
    for at in range(source, target, step):
        route.nodes[at] = route.nodes[at + step]
    route.nodes[target] = node


@kernel
def _find(route: Route, node: int, first: int, last: int) -> int:
    for at in range(first, last + 1):
        if route.nodes[at] == node:
            return at
    return 0


@kernel
def _defer(work: Work, route: Route, first: int, kept: int, last: int) -> None:
    """Leave the visit's later orders for the store's next visit, a new one if need be."""
    model, target = work.model, last
    while target < route.size and not _same_point(model, route, target + 1, first):
        target += 1
    if target == route.size > last:
        target = _visit_around(model, route, last + 1 + below(work.effort, route.size - last))[1]
    deferred = last - first + 1 - kept
    for _ in range(deferred):
        _move(route, first + kept, target)
    for _ in range(deferred):
        # Each door that now comes too early moves to a random place after the pickup.
        for at in range(target - deferred + 1, target + 1):
            door = _find(route, route.nodes[at] + 1, first, at)
            if door:
                after = target + below(work.effort, route.size - target + 1)
                _move(route, door, _visit_around(model, route, after)[1])
                target -= 1
                break


@kernel
def _redraw_count(work: Work, route: Route, at: int, must_change: bool) -> int:
    """Greedy step 3 at the visit around this step. Gives the change in its pickup count."""
    model = work.model
    first, last = _visit_around(model, route, at)
    count = remaining = last - first + 1
    for later in range(last + 1, route.size + 1):
        remaining += _same_point(model, route, later, first)
    if remaining == 1:
        return 0
    arrive_min, previous = model.start_min, model.nodes[model.start]
    for step in range(1, first + 1):
        node = model.nodes[route.nodes[step]]
        arrive_min = larger(arrive_min, previous.ready_min) + leg(model, previous, node)[1]
        previous = node
    ready = 0
    for later in range(first, route.size + 1):
        if _same_point(model, route, later, first):
            ready += model.nodes[route.nodes[later]].ready_min <= arrive_min
    least = max(ready, 1)
    if must_change and least <= count and least < remaining:
        drawn = least + below(work.effort, remaining - least)
        drawn += drawn >= count
    else:
        drawn = least + below(work.effort, remaining - least + 1)

    if drawn < count:
        _defer(work, route, first, drawn, last)
    for later in range(last + 1, route.size + 1):
        if last - first + 1 < drawn and _same_point(model, route, later, first):
            last += 1
            _move(route, later, last)
    return drawn - count


@kernel
def _change_count(work: Work, route: Route, at: int) -> bool:
    if not _is_pickup(route, at):
        at = _find(route, route.nodes[at] - 1, 1, at)
    at = _visit_around(work.model, route, at)[0]
    change = _redraw_count(work, route, at, True)
    if change < 0:
        for later in range(at + 2, route.size + 1):
            if _same_point(work.model, route, later, at) and not _same_point(
                work.model, route, later - 1, at
            ):
                _redraw_count(work, route, later, False)
    return change != 0


@kernel
def _swap_points(work: Work, route: Route, at: int) -> bool:
    model = work.model
    first, last = _visit_around(model, route, at)
    if last == route.size:
        return False
    other = last + 1
    if not _is_pickup(route, first) and not _is_pickup(route, other):
        # (d) Any later door will do, with no store between.
        doors = 1
        while other + doors <= route.size and not _is_pickup(route, other + doors):
            doors += 1
        other += below(work.effort, doors)
    other_first, other_last = _visit_around(model, route, other)
    one, two, moved = route.nodes[first], route.nodes[other_first], 0
    for source in range(other_first, other_last + 1):
        # (c) The drop-offs of this very store's orders stay behind it.
        node = route.nodes[source]
        if node & 1 == 0 or one & 1 or not _find(route, node - 1, first + moved, last + moved):
            _move(route, source, first + moved)
            moved += 1
    if moved == 0:
        return False
    if other_first > last + 1:
        for _ in range(last - first + 1):
            _move(route, first + moved, other_last)
    for node in (two, one):
        if node & 1 == 0:
            _redraw_count(work, route, _find(route, node, first, route.size), False)
    return True


@kernel
def _deliver_at_first_chance(model: Model, route: Route) -> None:
    """Equation 7: a visit to a door hands over all that is on board for it."""
    for at in range(1, route.size):
        if not _is_pickup(route, at):
            for later in range(at + 2, route.size + 1):
                if _same_point(model, route, later, at) and _find(
                    route, route.nodes[later] - 1, 1, at
                ):
                    _move(route, later, at + 1)


@kernel
def make_neighbour(work: Work, paper: Paper, route: Route) -> bool:
    """Apply one random move, of either type with equal chance; say whether one applied."""
    is_swap = uniform(work.effort) < 0.5
    for attempt in range(2 * _TRIES):
        at = 1 + below(work.effort, route.size)
        if is_swap or attempt >= _TRIES:
            changed = _swap_points(work, route, at)
        else:
            changed = _change_count(work, route, at)
        if changed:
            if paper.shares_doors:
                _deliver_at_first_chance(work.model, route)
            return True
    return False
