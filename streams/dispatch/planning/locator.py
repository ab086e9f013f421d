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
        leg, progress = self._progress.legs.get(courier_id), self._progress.of(courier_id)
        untapped = self._still_untapped(courier_id, progress.untapped, position)
        order = leg and self._held_order(courier_id, leg.steps[0])
        if not (leg and order) or leg.steps[0] in untapped:
            if progress.was_near and leg and distance_km(*position, *leg.place) >= GONE_KM:
                progress = Progress()  # they have left with nothing more to do there
            self._progress.note(courier_id, progress._replace(untapped=untapped or None))
            return Whereabouts(position, free_s, untapped=untapped)

        step, away_km = leg.steps[0], distance_km(*position, *leg.place)
        arrived_s = progress.arrived_at_s or now_s if away_km < SAME_PLACE_KM else None
        was_near = away_km < NEAR_KM or (progress.was_near and away_km < GONE_KM)
        if progress.was_near and not was_near:
            untapped += self._steps_made(courier_id, leg, position)
        self._progress.note(courier_id, Progress(arrived_s, was_near or None, untapped or None))
        if arrived_s is not None:
            if step[1] == PICKUP and order.ready_s > now_s + LONGEST_BINDING_WAIT_S:
                return Whereabouts(leg.place, free_s, step, untapped=untapped)
            begun_s = now_s - 60 * self._physics.before_tap_min(
                order.store_id if step[1] == PICKUP else None
            )
            return Whereabouts(leg.place, max(arrived_s, begun_s), step, True, untapped)
        if step in untapped or leg.leave_s > now_s or free_s > now_s:
            return Whereabouts(position, free_s, untapped=untapped)

        unseen_s = now_s - max(there_until_s, leg.leave_s)
        stands_still = sighting.at_s - max(sighting.still_since_s, leg.leave_s) >= STILL_FOR_S
        if unseen_s > 1 and leg.is_held and not stands_still:
            straight_kmh = speed_kmh / self._detour_factor / self._physics.correction
            position = _towards(position, leg.place, straight_kmh * unseen_s / 3600 / away_km)
            return Whereabouts(position, free_s, step, False, untapped, unseen_s > LONG_UNSEEN_S)
        return Whereabouts(position, free_s, step, untapped=untapped)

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
            if not is_same_place(position, order.pickup if step[1] == PICKUP else order.dropoff)
        )


def _towards(start: Point, end: Point, share: float) -> Point:
    if share >= 1:
        return end
    east = (end[1] - start[1] + 180) % 360 - 180
    return start[0] + share * (end[0] - start[0]), (start[1] + share * east + 180) % 360 - 180
