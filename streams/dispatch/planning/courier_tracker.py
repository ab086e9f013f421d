"""Keeps planning's couriers in step with their reports, and finds who needs a new plan."""

from math import inf, isfinite

from solver import PICKUP, RECHARGE
from streams.dispatch.facts.roster import Roster
from streams.dispatch.learning.physics import Physics
from streams.dispatch.planning.courier import (
    Absence,
    Hindrance,
    LiveCourier,
    Terms,
    is_same_place,
    terms_of,
    usable_km,
)
from streams.dispatch.planning.locator import Locator
from streams.dispatch.planning.periodic import Periodic, RationedQueue
from streams.dispatch.planning.plan import CourierPlan
from streams.dispatch.planning.problem import ProblemBuilder
from streams.dispatch.planning.state import Affected, Ids, ZoneState
from streams.dispatch.time.sources import PHONE, Sources
from streams.settings import CoreSettings
from tiffin_common.units import DAY_S

# However quiet a courier is, the open orders are looked over for them this often,
LOOK_EVERY_S = 60
# and their plan is solved again this often.
PLAN_LASTS_S = 300
ON_SCHEDULE_S = 30
# In a zone with more reports than this, couriers take turns, and only their latest report counts.
CHECKS_PER_S, CHECKS_AT_ONCE = 1000, 10_000
# A courier may log off to get no more offers, and still finish their route.
GONE_AFTER_S = 600
# How far late food may put off a pickup. With one order, there is nothing to decide.
BUNDLE_DRIFT_S, LONE_DRIFT_S = 60, 150


class CourierTracker:
    """The one writer of a zone's live couriers."""

    def __init__(
        self,
        state: ZoneState,
        roster: Roster,
        sources: Sources,
        locator: Locator,
        builder: ProblemBuilder,
        physics: Physics,
        settings: CoreSettings,
    ) -> None:
        self._state, self._roster, self._settings = state, roster, settings
        self._sources, self._locator, self._builder = sources, locator, builder
        self._physics = physics
        self._looks = Periodic(LOOK_EVERY_S)
        self._checks = RationedQueue(CHECKS_PER_S, CHECKS_AT_ONCE)
        self._refreshed: Ids = {}
        self.working = 0  # neither offline nor silent

    def update(self, affected: Affected) -> int:
        """Adds whoever is off schedule or due a look. Gives how many have just fallen silent."""
        now_s = self._state.now_s
        self._refreshed = affected.refreshed_couriers
        fallen_silent = self._start_looks(affected)
        for courier_id in self._checks.take(affected.moved, now_s) | affected.new_terms:
            if courier_id not in affected.couriers:
                self._check_on(courier_id, affected)
        for courier_id in affected.couriers:
            if self.refresh(courier_id):
                self._looks.note_done(courier_id, now_s)
        return fallen_silent

    def refresh(self, courier_id: str) -> LiveCourier | None:
        """Brings a courier up to this round. One who has never said where they are stays out."""
        state = self._state
        before = state.couriers.get(courier_id)
        record = self._roster.couriers.get(courier_id)
        if courier_id in self._refreshed or record is None:
            return before
        terms = self._terms(courier_id)
        start = self._locator.follow(courier_id, terms.speed_kmh)
        if start is None:
            return None
        self._refreshed[courier_id] = None
        absence = self._absence(courier_id)
        is_busy = absence is not None or state.is_busy(courier_id)
        idle_since_s = inf if is_busy else min(state.now_s, before.idle_since_s if before else inf)
        courier = LiveCourier(
            courier_id,
            start,
            terms,
            usable_km(record, self._settings),
            absence,
            idle_since_s,
            self._sources.skews_s.get(PHONE + courier_id, 0),
        )
        state.couriers[courier_id] = courier = self._with_presence(courier)
        self.working += (absence is None) - (before is not None and before.absence is None)
        return courier

    def forget(self, courier_id: str) -> None:
        """Only for one who has long been absent."""
        self._state.couriers.pop(courier_id, None)
        self._looks.discard(courier_id)
        self._checks.discard(courier_id)

    def _start_looks(self, affected: Affected) -> int:
        state, fallen_silent = self._state, 0
        for courier_id in self._looks.take_due(state.now_s):
            before = state.couriers[courier_id]
            courier = self._with_presence(before)
            if courier is not before:
                fallen_silent += courier.absence == "silent" != before.absence
                affected.couriers[courier_id] = None
            elif courier.absence is None:
                affected.looking[courier_id] = None
            elif courier.is_gone or courier_id not in state.held:
                self._looks.discard(courier_id)  # their next event brings them back
                continue
            if courier_id in state.plans:
                affected.moved[courier_id] = None
        return fallen_silent

    def _with_presence(self, courier: LiveCourier) -> LiveCourier:
        """With what time alone can change; the same object if none of that has."""
        courier_id = courier.courier_id
        absence = self._absence(courier_id)
        hindrance = None if absence else self._hindrance(courier)
        is_gone = bool(absence) and courier_id in self._state.held
        is_gone = is_gone and self._state.now_s > self._roster.heard_at_s(courier_id) + GONE_AFTER_S
        if (absence, hindrance, is_gone) == courier.presence:
            return courier
        return courier._replace(absence=absence, hindrance=hindrance, is_gone=is_gone)

    def _hindrance(self, courier: LiveCourier) -> Hindrance | None:
        state, terms = self._state, courier.terms
        if state.now_s > terms.shift_ends_s:
            return "shift_over"
        if self._roster.is_resting(courier.courier_id, state.now_s):
            return "resting"
        range_km = inf if self._settings.battery.stations else courier.usable_km
        has_limits = min(terms.max_trip_km, terms.max_approach_km, range_km) < inf
        if has_limits and state.open_orders and courier.courier_id not in state.routes:
            orders = (order for order in state.open_orders.values() if order.trip_km < range_km)
            return None if any(map(courier.could_fetch, orders)) else "limits_too_tight"
        return None

    def _absence(self, courier_id: str) -> Absence | None:
        if not self._roster.couriers[courier_id].is_online:
            return "offline"
        silent_s = self._state.now_s - self._roster.heard_at_s(courier_id)
        # A report from days ahead is left from before the zone's clock was turned back.
        return (
            None if -DAY_S < silent_s <= 60 * self._settings.courier.silent_after_min else "silent"
        )

    def _check_on(self, courier_id: str, affected: Affected) -> None:
        """A courier who is where their plan expects them needs no new one."""
        state = self._state
        before, plan = state.couriers[courier_id], state.plans.get(courier_id)
        age_s = abs(state.now_s - plan.problem.now_s) if plan else inf
        # Under load, a mere change of position is the first thing that can wait.
        if age_s < LOOK_EVERY_S * (1 - state.effort) and before.terms == self._terms(courier_id):
            return
        courier = self.refresh(courier_id) or before
        if courier.presence != before.presence or courier.start.untapped != before.start.untapped:
            affected.couriers[courier_id] = None
        elif plan is None:
            if courier.differs_from(before):
                affected.looking[courier_id] = None
        elif age_s >= PLAN_LASTS_S or not self._is_on_schedule(courier, plan):
            affected.couriers[courier_id] = None

    def _terms(self, courier_id: str) -> Terms:
        return terms_of(self._roster.couriers[courier_id], self._settings, self._physics)

    def _is_on_schedule(self, courier: LiveCourier, plan: CourierPlan) -> bool:
        state, then, start = self._state, plan.problem.courier, courier.start
        if (
            plan.steps[0][1] == RECHARGE
            or (start.is_own_choice and start.heading != plan.steps[0])
            or courier.terms != then.terms
            or start.untapped != then.start.untapped
            or isfinite(courier.usable_km)
            or self._has_food_moved(plan)
            or (plan.offered and not courier.takes_offers(state.now_s))
            # A wait can hide a longer ride, but not from one who must be told when to set off.
            or (start.heading is None and not is_same_place(start.position, then.start.position))
        ):
            return False
        place = plan.problem.place_of(*plan.route[0])
        ride_min = self._builder.ride_min(courier, place, state.now_s)
        return abs(plan.first_stop_delay_s(start.free_s + 60 * ride_min)) < ON_SCHEDULE_S

    def _has_food_moved(self, plan: CourierPlan) -> bool:
        """Whether a forecast has aged enough to move a pickup."""
        limit_s = BUNDLE_DRIFT_S if len(plan.served) > 1 else LONE_DRIFT_S
        for step, (row, action) in enumerate(plan.route):
            if action == PICKUP:
                planned = plan.problem.orders[row]
                order = self._state.orders.get(planned.order_id)
                if order is None or order.ready_s <= planned.ready_s - ON_SCHEDULE_S:
                    return True
                if order.ready_s >= plan.stamp_s(step) + limit_s:
                    return True
        return False
