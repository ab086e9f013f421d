"""The working state that a policy plans on: jobs, riders, tours and who is offered what."""

from collections.abc import Callable, Sequence
from math import inf, isfinite
from typing import NamedTuple

from solver import MAX_HELD, OPEN, PICKUP, RECHARGE, Budget
from streams.dispatch.facts.book import OrderBook
from streams.dispatch.facts.roster import Roster
from streams.dispatch.planning.job import Job
from streams.dispatch.planning.ledger import Ledger
from streams.dispatch.planning.problem import Case, CaseBuilder, Objective
from streams.dispatch.planning.rider import Rider, Step, is_same_place, make_rider
from streams.dispatch.planning.tour import Tour, steady_tour
from streams.settings import CoreSettings

EVALUATIONS = 80
ON_SCHEDULE_S = 30
# A courier who would wait longer than this at a store may be sent on.
LONGEST_BINDING_WAIT_S = 300


class Offer(NamedTuple):
    courier_id: str
    bid: float  # what the order adds to the courier's objective


class Outcome(NamedTuple):
    """What re-planning one courier means for the others."""

    outbid: list[str]
    dropped: list[str]


class Desk:
    def __init__(
        self,
        settings: CoreSettings,
        book: OrderBook,
        roster: Roster,
        ledger: Ledger,
        builder: CaseBuilder,
    ) -> None:
        self.settings, self.book, self.roster = settings, book, roster
        self.ledger, self.builder = ledger, builder
        self.now_s = 0.0
        self.effort = 1.0
        self.jobs: dict[str, Job] = {}
        self.offers: dict[str, Offer] = {}  # one entry an order: it cannot be offered twice
        self.steps: dict[str, tuple[Step, ...]] = {}
        self.tours: dict[str, Tour] = {}
        self.riders: dict[str, Rider] = {}
        self.planned_at_s: dict[str, float] = {}
        self.busy_at_s: dict[str, float] = {}  # when they last held an order, or came on shift
        self.replanned: dict[str, None] = {}  # in this round
        self.unreachable: set[str] = set()
        self.solve_ms: list[float] = []
        self.seen: dict[str, None] = {}  # couriers whose rider is as of this round
        for courier_id, advice in ledger.advice.items():
            self.steps[courier_id] = advice.steps
            # Bids are not stored. An offer is safe from others until its holder has bid again.
            self.offers |= {take.order_id: Offer(courier_id, inf) for take in advice.message.take}

    def begin_round(self, now_s: float, effort: float) -> None:
        self.now_s, self.effort = now_s, effort
        self.replanned, self.seen = {}, {}

    def open_jobs(self) -> list[Job]:
        return [job for job in self.jobs.values() if job.state == OPEN]

    def is_idle(self, courier_id: str) -> bool:
        return not self.steps.get(courier_id) and courier_id not in self.book.held_by

    def offers_to(self, courier_id: str) -> list[str]:
        return [
            name
            for name, action in self.steps.get(courier_id, ())
            if action == PICKUP and name in self.offers
            if self.offers[name].courier_id == courier_id
        ]

    def has_passed(self, courier_id: str, order_id: str) -> bool:
        advice = self.ledger.advice.get(courier_id)
        return advice is not None and advice.has_passed(order_id, self.now_s)

    def rider(self, courier_id: str) -> Rider | None:
        if courier_id not in self.seen:
            self.seen[courier_id] = None
            if rider := make_rider(self.roster, courier_id, self.now_s, self.settings):
                self.riders[courier_id] = self._under_way(rider)
                is_busy = courier_id in self.book.held_by or rider.absence is not None
                if is_busy or courier_id not in self.busy_at_s:
                    self.busy_at_s[courier_id] = self.now_s
        return self.riders.get(courier_id)

    def is_on_schedule(self, courier_id: str) -> bool:
        """Whether the courier's tour, or lack of one, is as true from here as when it was made."""
        rider, tour = self.rider(courier_id), self.tours.get(courier_id)
        if rider is None or tour is None:
            return True
        then, usual = tour.case.rider, self.settings.courier
        row, action = tour.plan.route[0].tolist()
        if (
            action == RECHARGE
            or rider.terms != then.terms
            or isfinite(rider.usable_km)
            or any(self._has_shifted(tour.case.jobs[row]) for row in tour.served)
        ):
            return False
        ride_min = self.builder.ride_min(rider, tour.case.place_of(row, action), self.now_s)
        service_min = usual.service_min(is_pickup=action == PICKUP)
        stamp_s = rider.free_s + 60 * (ride_min + service_min * usual.stamp_share)
        if action == PICKUP:
            stamp_s = max(stamp_s, tour.case.jobs[row].ready_s)
        planned_s = tour.case.now_s + 60 * float(tour.plan.stamp_min[0])
        # A wait can hide a longer ride, but not from one who must be told when to set off.
        has_strayed = rider.heading is None and not is_same_place(rider.position, then.position)
        return abs(stamp_s - planned_s) < ON_SCHEDULE_S and not has_strayed

    def _has_shifted(self, planned: Job) -> bool:
        job = self.jobs.get(planned.order_id)
        return job is None or abs(job.ready_s - planned.ready_s) >= ON_SCHEDULE_S

    def forget(self, courier_id: str) -> None:
        for by_courier in self.steps, self.tours, self.riders, self.planned_at_s, self.busy_at_s:
            by_courier.pop(courier_id, None)

    def plan(
        self,
        courier_id: str,
        candidates: Sequence[str],
        objective: Objective,
        prize_of: Callable[[Job], float],
        cost_of: Callable[[str], float] = lambda _: 0.0,
    ) -> Outcome:
        """Re-plans a courier over their own orders and `candidates`, and books the result.

        `prize_of` is part of a bid. `cost_of` is what taking an order costs other couriers.
        """
        rider = self.rider(courier_id)
        if rider is None:
            return Outcome([], [])
        before = self.offers_to(courier_id)
        choices = dict.fromkeys([*before, *candidates]) if rider.takes_offers(self.now_s) else {}
        jobs = self._held_jobs(courier_id) + [self.jobs[order_id] for order_id in choices]
        costs = {order_id: cost_of(order_id) for order_id in choices}
        prizes = {o: prize_of(self.jobs[o]) - cost for o, cost in costs.items()}
        tour = self._paying_tour(rider, jobs, prizes, objective)

        won = {}
        if tour is None:
            self.tours.pop(courier_id, None)
        else:
            self.tours[courier_id] = tour
            won = {tour.case.jobs[row].order_id: float(tour.plan.gain[row]) for row in tour.offered}
        self.steps[courier_id] = tour.steps if tour else ()
        self.planned_at_s[courier_id] = self.now_s
        self.replanned[courier_id] = None
        outbid = [self.offers[o].courier_id for o in won if o in self.offers and o not in before]
        dropped = [order_id for order_id in before if order_id not in won]
        for order_id in dropped:
            del self.offers[order_id]
        for order_id, gain in won.items():
            self.offers[order_id] = Offer(courier_id, gain + costs[order_id])
        return Outcome(outbid, dropped)

    def _held_jobs(self, courier_id: str) -> list[Job]:
        held = [self.jobs[order_id] for order_id in self.book.held_by.get(courier_id, ())]
        return sorted(held, key=lambda job: (job.deadline_s, job.order_id))[:MAX_HELD]

    def _paying_tour(
        self, rider: Rider, jobs: list[Job], prizes: dict[str, float], objective: Objective
    ) -> Tour | None:
        """Prizes may steer a courier, but never to an order that lowers their real pay."""
        while jobs:
            prize_column = [prizes.get(job.order_id, 0.0) for job in jobs]
            case = self.builder.build(rider, jobs, prize_column, objective, self.now_s)
            self._note_unreachable(case)
            tour = steady_tour(
                case,
                self.steps.get(rider.courier_id, ()),
                objective,
                Budget(evaluations=max(1, round(EVALUATIONS * self.effort))),
                may_divert=self.settings.dispatch.allow_diversion,
                solve_ms=self.solve_ms,
            )
            answerable = [row for row in tour.offered if not jobs[row].subsidy]
            worst = min(answerable, key=tour.plan.pay_gain.__getitem__, default=None)
            if worst is None or tour.plan.pay_gain[worst] >= 0:
                return tour if tour.steps else None
            jobs = jobs[:worst] + jobs[worst + 1 :]
        return None

    def _note_unreachable(self, case: Case) -> None:
        travel_min, orders = case.problem.travel_min, case.problem.orders
        if self.unreachable or not isfinite(travel_min.max()):
            trips_min = travel_min[0, orders.pickup] + travel_min[orders.pickup, orders.dropoff]
            for job, trip_min in zip(case.jobs, trips_min, strict=True):
                mark = self.unreachable.discard if isfinite(trip_min) else self.unreachable.add
                mark(job.order_id)

    def _under_way(self, rider: Rider) -> Rider:
        """Adds the stop that the courier has set off for, and any visit begun there."""
        advice = self.ledger.advice.get(rider.courier_id)
        if advice is None or not advice.message.route:
            return rider
        message, usual = advice.message, self.settings.courier
        name, action = heading = advice.steps[0]
        place = (message.route[0].position.lat, message.route[0].position.lon)
        job = self.jobs.get(name) if name in self.book.held_by.get(rider.courier_id, ()) else None
        # A swap binds nobody: only the range that a courier reports says whether it was made.
        if action == RECHARGE or job is None or not job.needs(action):
            return rider
        if not is_same_place(rider.position, place):
            self.ledger.note_arrival(rider.courier_id, None)
            has_left = (message.leave_at or 0) <= self.now_s and rider.free_s <= self.now_s
            return rider._replace(heading=heading) if has_left else rider
        arrived_s = advice.arrived_at_s or self.now_s
        self.ledger.note_arrival(rider.courier_id, arrived_s)
        if action == PICKUP and job.ready_s > self.now_s + LONGEST_BINDING_WAIT_S:
            return rider._replace(position=place, heading=heading)
        service_min = usual.service_min(is_pickup=action == PICKUP)
        begun_s = max(arrived_s, self.now_s - 60 * service_min * usual.stamp_share)
        return rider._replace(position=place, free_s=begun_s, heading=heading, has_arrived=True)
