"""Works out where a courier's next plan starts, from their reports and the route they follow."""

from solver import DROPOFF, PICKUP, RECHARGE
from streams.dispatch.facts.order_parts import Point
from streams.dispatch.facts.roster import Roster
from streams.dispatch.facts.sightings import STILL_FOR_S, Sighting, Sightings
from streams.dispatch.learning.physics import Physics
from streams.dispatch.planning.courier import SAME_PLACE_KM, Step, Whereabouts, is_same_place
from streams.dispatch.planning.order import LiveOrder
from streams.dispatch.planning.progress import FirstLeg, Progress, RouteProgress
from streams.dispatch.planning.state import ZoneState
from streams.travel import distance_km

# A courier who would wait longer than this at a store may be sent on.
LONGEST_BINDING_WAIT_S = 300
NEAR_KM = 0.075
GONE_KM = 0.3
LONG_UNSEEN_S = 120
# Of the distance that a courier has come, the share by which they are nearer to a stop.
OFF_COURSE_SHARE, ON_COURSE_SHARE = 0.3, 0.8


class Locator:
    """Follows couriers from stop to stop."""

    def __init__(
        self,
        state: ZoneState,
        roster: Roster,
        sightings: Sightings,
        progress: RouteProgress,
        physics: Physics,
        detour_factor: float,
    ) -> None:
        self._state, self._roster, self._sightings = state, roster, sightings
        self._progress, self._physics = progress, physics
        self._detour_factor = detour_factor

    def follow(self, courier_id: str, speed_kmh: float) -> Whereabouts | None:
        """Also notes an arrival at the route's first stop, or that it was left with no tap."""
        sighting, now_s = self._sightings.latest.get(courier_id), self._state.now_s
        if sighting is None:
            return None
        position, there_until_s = self._last_seen(courier_id, sighting)
        free_s = max(now_s, there_until_s)
        if own_leg := self._own_leg(courier_id, position):
            self._progress.note_own_leg(courier_id, own_leg)
        leg, progress = self._progress.legs.get(courier_id), self._progress.of(courier_id)
        untapped = self._still_untapped(courier_id, progress.untapped, position)
        step = next((s for s in leg.steps if not self._is_done(s)), None) if leg else None
        order = step and self._held_order(courier_id, step)
        if not (leg and step and order) or step in untapped:
            if progress.was_near and leg and distance_km(*position, *leg.place) >= GONE_KM:
                progress = Progress()  # they have left with nothing more to do there
            self._progress.note(courier_id, progress._replace(untapped=untapped or None))
            return Whereabouts(position, free_s, untapped=untapped)

        place, is_own = order.place(step[1]), leg.is_own_choice
        away_km = distance_km(*position, *place)
        arrived_s = progress.arrived_at_s or now_s if away_km < SAME_PLACE_KM else None
        was_near = away_km < NEAR_KM or (progress.was_near and away_km < GONE_KM)
        if progress.was_near and not was_near:
            untapped += self._steps_made(courier_id, leg, position)
        self._progress.note(courier_id, Progress(arrived_s, was_near or None, untapped or None))
        if arrived_s is not None:
            if step[1] == PICKUP and order.ready_s > now_s + LONGEST_BINDING_WAIT_S:
                return Whereabouts(place, free_s, step, untapped=untapped)
            # After a tap for another order here, the visit is under way and does not start again.
            visit = self._roster.visits.get(courier_id)
            is_under_way = visit is not None and is_same_place(visit.place, place)
            begun_s = now_s - 60 * self._physics.before_tap_min(
                order.store_id if step[1] == PICKUP else None
            )
            begun_s = begun_s if is_under_way else max(arrived_s, begun_s)
            return Whereabouts(place, begun_s, step, True, untapped, is_own_choice=is_own)
        if step in untapped or leg.leave_s > now_s or free_s > now_s:
            return Whereabouts(position, free_s, untapped=untapped)

        unseen_s = now_s - max(there_until_s, leg.leave_s)
        stands_still = sighting.at_s - max(sighting.still_since_s, leg.leave_s) >= STILL_FOR_S
        if unseen_s > 1 and leg.is_held and not stands_still:
            straight_kmh = speed_kmh / self._detour_factor / self._physics.correction
            position = _towards(position, place, straight_kmh * unseen_s / 3600 / away_km)
            is_guessed = unseen_s > LONG_UNSEEN_S
            return Whereabouts(position, free_s, step, False, untapped, is_guessed, is_own)
        return Whereabouts(position, free_s, step, untapped=untapped, is_own_choice=is_own)

    def _own_leg(self, courier_id: str, position: Point) -> FirstLeg | None:
        """The stop that a courier has tapped at or is riding to, if it is not the one advised."""
        leg, visit = self._progress.legs.get(courier_id), self._roster.visits.get(courier_id)
        if leg is None or courier_id not in self._state.held:
            return None
        ridden_km = distance_km(*leg.start, *position)

        def share_gained(place: Point) -> float:
            return (distance_km(*leg.start, *place) - distance_km(*position, *place)) / ridden_km

        if visit and visit.at_s > leg.sent_s and not is_same_place(visit.place, leg.place):
            place: Point | None = visit.place
        elif ridden_km < NEAR_KM or share_gained(leg.place) >= OFF_COURSE_SHARE:
            return None
        else:
            places = [
                place
                for place in self._next_stops(courier_id).values()
                if is_same_place(place, position)
                or (ridden_km >= GONE_KM and share_gained(place) >= ON_COURSE_SHARE)
            ]
            place = min(places, key=lambda each: distance_km(*position, *each), default=None)
            # One who has been at the advised stop has forgotten to tap there.
            place = None if self._progress.of(courier_id).was_near else place
        if place is None or is_same_place(place, leg.place):
            return None
        stops, now_s = self._next_stops(courier_id).items(), self._state.now_s
        steps = tuple(step for step, there in stops if is_same_place(there, place))
        return FirstLeg(steps, place, now_s, True, position, now_s, is_own_choice=True)

    def _next_stops(self, courier_id: str) -> dict[Step, Point]:
        """For each order that the courier holds, the stop that could be made next."""
        orders = (self._state.orders[order_id] for order_id in self._state.held[courier_id])
        steps = ((o, PICKUP if o.needs(PICKUP) else DROPOFF) for o in orders if o.is_due)
        return {(order.order_id, action): order.place(action) for order, action in steps}

    def _is_done(self, step: Step) -> bool:
        order = self._state.orders.get(step[0])
        return step[1] != RECHARGE and not (order and order.needs(step[1]))

    def _last_seen(self, courier_id: str, sighting: Sighting) -> tuple[Point, float]:
        """A pickup or delivery gives a place too, and the rest of its visit is still to come."""
        seen_s, visit = min(sighting.at_s, self._state.now_s), self._roster.visits.get(courier_id)
        if visit and (
            visit.at_s >= sighting.no_later_than_s or is_same_place(sighting.position, visit.place)
        ):
            stamp_s = min(visit.at_s, self._state.now_s)
            leave_s = stamp_s + 60 * self._physics.after_tap_min(
                (visit.store_id or "") if visit.is_pickup else None
            )
            return visit.place, max(leave_s, sighting.no_later_than_s)
        return sighting.position, seen_s

    def _held_order(self, courier_id: str, step: Step) -> LiveOrder | None:
        """A swap binds nobody: only the range that a courier reports says whether it was made."""
        order = None if step[1] == RECHARGE else self._state.orders.get(step[0])
        return order if order and order.holder == courier_id and order.needs(step[1]) else None

    def _steps_made(self, courier_id: str, leg: FirstLeg, position: Point) -> tuple[Step, ...]:
        """What a courier who has come and gone must have done."""
        now_s, made = self._state.now_s, []
        for step in leg.steps:
            if order := self._held_order(courier_id, step):
                nears_door = distance_km(*position, *order.dropoff) < order.trip_km
                ready_by_s = now_s + (LONGEST_BINDING_WAIT_S if nears_door else 0)
                if step[1] == DROPOFF or order.ready_s <= ready_by_s:
                    made.append(step)
        return tuple(made)

    def _still_untapped(
        self, courier_id: str, steps: tuple[Step, ...] | None, position: Point
    ) -> tuple[Step, ...]:
        """Until the tap comes, or the courier is back at the place."""
        if not steps:
            return ()
        return tuple(
            step
            for step in steps
            if (order := self._held_order(courier_id, step))
            if not is_same_place(position, order.place(step[1]))
        )


def _towards(start: Point, end: Point, share: float) -> Point:
    if share >= 1:
        return end
    east = (end[1] - start[1] + 180) % 360 - 180
    return start[0] + share * (end[0] - start[0]), (start[1] + share * east + 180) % 360 - 180
