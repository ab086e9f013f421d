"""The paper's problem put to PyVRP and to OR-Tools, as nearly as they can express it.

Neither maximises a rate, so both follow Dinkelbach: orders are optional with a prize, a minute
has a price, and each round re-prices it at the best rate so far. OR-Tools goes on from the best
route; PyVRP does better from a fresh start. Deadlines are hard, since neither has pay that falls in
steps. The pace bonus of the best route so far is added to each prize. Every route is then scored
by the true objective.
"""

import time
import warnings

import numpy as np

from solver import evaluate

TICKS = 100  # a minute
MONEY = 10_000  # a unit of pay
# A route that only equals the best rate would be worth no more than staying at home.
PRICE_SHARE = 0.85
FOREVER = 10**7


def _by_rounds(solve_priced, problem, limit_ms, rounds):
    orders, rules = problem.orders, problem.rules
    on_time_pay = orders.fee + rules.five_star_bonus * orders.five_star[:, 0]
    best = evaluate(problem, np.empty((0, 2), np.int64))
    ends_s = time.perf_counter() + limit_ms / 1e3
    first_rate = 6 * on_time_pay.mean()  # a guess, halved until some route pays
    for left in range(rounds, 0, -1):
        pace_bonus = max(0, 2 * best.pace_pay / max(1, len(best.route)))
        prizes = np.rint(MONEY * (on_time_pay + pace_bonus)).astype(int).tolist()
        tick_price = max(1, round(PRICE_SHARE * (best.value or first_rate) / 60 * MONEY / TICKS))
        first_rate /= 2
        allowed_s = (ends_s - time.perf_counter()) / left
        if allowed_s <= 0 and left < rounds:
            break
        for route in solve_priced(prizes, tick_price, best.route.tolist(), max(allowed_s, 1e-3)):
            plan = evaluate(problem, np.array(route, np.int64).reshape(-1, 2))
            if plan.feasible and plan.value > best.value:
                best = plan
    return best


def _in_ticks(problem):
    """The matrix with a last place, free to reach, that makes the route open-ended."""
    travel = np.pad(np.ceil(np.minimum(problem.travel_min * TICKS, FOREVER) - 1e-6), (0, 1))
    ready = np.ceil(np.maximum(problem.orders.ready_min, 0) * TICKS).astype(int)
    due = np.maximum(np.ceil(problem.orders.deadline_min * TICKS) - 1, 0).astype(int)
    longest = int(min(problem.courier.max_travel_min * TICKS, FOREVER))
    return travel.astype(np.int64), ready.tolist(), due.tolist(), longest


def solve_with_pyvrp(problem, limit_ms, seed):
    import pyvrp

    travel, ready, due, longest = _in_ticks(problem)
    stores, doors = problem.orders.pickup.tolist(), problem.orders.dropoff.tolist()
    locations = [pyvrp.Location(0, 0)] * len(travel)
    depots = [pyvrp.Depot(problem.courier.place), pyvrp.Depot(len(travel) - 1)]
    seeds = np.random.default_rng(seed)

    def solve_priced(prizes, tick_price, _start, allowed_s):
        ends_s = time.perf_counter() + allowed_s
        shipments = [
            pyvrp.Shipment(
                store,
                door,
                pickup_tw_early=early,
                delivery_tw_late=max(early, late),
                prize=prize,
                required=False,
            )
            for store, door, early, late, prize in zip(
                stores, doors, ready, due, prizes, strict=True
            )
        ]
        bike = pyvrp.VehicleType(
            end_depot=1,
            start_late=0,
            max_distance=longest,
            unit_distance_cost=0,
            unit_duration_cost=tick_price,
        )
        data = pyvrp.ProblemData(locations, [], depots, [bike], [travel], [travel], [], shipments)

        # Its own start, a random route through every order, takes seconds to repair.
        initial = pyvrp.Solution(data, [])

        def stop(_cost):
            return time.perf_counter() > ends_s

        with warnings.catch_warnings(action="ignore"):
            result = pyvrp.solve(
                data,
                stop,
                int(seeds.integers(2**31)),
                collect_stats=False,
                initial_solution=initial,
            )
        for route in result.best.routes():
            yield [(step.idx, int(step.is_delivery())) for step in route if step.is_shipment()]

    return _by_rounds(solve_priced, problem, limit_ms, rounds=max(4, int(limit_ms) // 100))


def solve_with_or_tools(problem, limit_ms, _seed):
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    travel, ready, due, longest = _in_ticks(problem)
    count = len(ready)
    # Node 2k + action belongs to order k; the start and the end follow.
    ends = np.column_stack([problem.orders.pickup, problem.orders.dropoff]).ravel()
    places = [*ends, problem.courier.place, len(travel) - 1]
    legs = travel[np.ix_(places, places)].tolist()

    def solve_priced(prizes, tick_price, start, allowed_s):
        ends_s = time.perf_counter() + allowed_s
        manager = pywrapcp.RoutingIndexManager(len(places), 1, [2 * count], [2 * count + 1])
        model = pywrapcp.RoutingModel(manager)
        riding = model.RegisterTransitMatrix(legs)
        model.SetArcCostEvaluatorOfAllVehicles(riding)  # guides the construction and breaks ties
        model.AddDimension(riding, 0, longest, True, "range")
        model.AddDimension(riding, FOREVER, FOREVER, True, "clock")
        clock = model.GetDimensionOrDie("clock")
        clock.SetSpanCostCoefficientForAllVehicles(tick_price)
        for order, prize in enumerate(prizes):
            store, door = manager.NodeToIndex(2 * order), manager.NodeToIndex(2 * order + 1)
            model.AddPickupAndDelivery(store, door)
            model.AddDisjunction([store], 0)
            model.AddDisjunction([door], prize)
            model.solver().Add(model.ActiveVar(store) == model.ActiveVar(door))
            clock.CumulVar(store).SetMin(ready[order])
            clock.CumulVar(door).SetMax(due[order])
        settings = pywrapcp.DefaultRoutingSearchParameters()
        settings.first_solution_strategy = (
            routing_enums_pb2.FirstSolutionStrategy.PARALLEL_CHEAPEST_INSERTION
        )
        settings.local_search_metaheuristic = (
            routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
        )
        settings.time_limit.FromMicroseconds(max(1000, int(1e6 * (ends_s - time.perf_counter()))))
        model.CloseModelWithParameters(settings)
        indices = [manager.NodeToIndex(2 * order + action) for order, action in start]
        initial = model.ReadAssignmentFromRoutes([indices], True) if start else None
        found = (
            model.SolveFromAssignmentWithParameters(initial, settings)
            if initial
            else model.SolveWithParameters(settings)
        )
        route, index = [], model.Start(0)
        while found and not model.IsEnd(index := found.Value(model.NextVar(index))):
            route.append(divmod(manager.IndexToNode(index), 2))
        yield route

    return _by_rounds(solve_priced, problem, limit_ms, rounds=4)
