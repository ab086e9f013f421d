"""Speeds and service times from real routes, checked by riding those routes again."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

import numpy as np

from tiffin.replay.log.riding import Riding
from tiffin.replay.log.routes import Route, Stop
from tiffin.sim.evidence import Fit, RideCheck

MIN_TRIPS = 20  # To fit anything to.
_MIN_TRIPS_TO_CHECK = 10
_MIN_DOOR_TO_DOOR = 30  # Such legs tell the time at a door from the time at a store.
_MAX_VEHICLES = 20
_MAX_SPREAD = 1.0
_CREDIBLE_KMH = 2, 80  # A fleet's mean speed.


class _Trip(NamedTuple):
    real_min: float
    until_last_pickup_min: float  # Real, since nothing says how much of it was waiting for food.
    ridden_min: float  # Simulated, from that pickup on.


def fit_riding(
    assumed: Riding, played: Sequence[Route], others: Sequence[Route]
) -> tuple[Riding, Fit]:
    """Fits to the other days and checks on the played one; failing that, holds out a third."""
    seen, unseen, checked = list(others), list(played), list(played)
    if _trips(played) < _MIN_TRIPS_TO_CHECK:
        checked += others
    if _trips(seen) < max(MIN_TRIPS, _trips(played) // 2) or len(checked) > len(played):
        routes = [*others, *played]
        seen, unseen = [each for n, each in enumerate(routes) if n % 3 != 2], routes[2::3]
    if not checked:
        return assumed, Fit(0, {})
    is_fitted = _trips(seen) >= MIN_TRIPS and bool(unseen)
    riding = _fitted(assumed, seen) if is_fitted else assumed
    has_failed = is_fitted and not _is_credible(riding)
    if has_failed:
        riding, is_fitted = assumed, False
    held_out = _check(riding, unseen if is_fitted else checked)
    trips = list(_ride(riding, checked))
    real_min = sum(trip.real_min - trip.until_last_pickup_min for trip in trips)
    factor = max(1.0, real_min / max(sum(trip.ridden_min for trip in trips), 1e-6))
    riding = riding.slowed(factor)
    if _trips([*others, *played]) >= MIN_TRIPS:
        riding = _with_scatter(riding, [*others, *played])
    speeds = {
        vehicle: fmean(
            riding.speed_kmh(riding.stated_kmh.get(stop.order.courier_id), vehicle)
            for route in seen
            for stop in route
            if stop.order.vehicle == vehicle
        )
        for vehicle in riding.slowness_by_vehicle
        if vehicle
    }
    fitted_to = _trips(seen) if is_fitted else 0
    return riding, Fit(fitted_to, speeds, held_out, factor - 1, _check(riding, checked), has_failed)


def _is_credible(riding: Riding) -> bool:
    stated_kmh = fmean(riding.stated_kmh.values()) if riding.stated_kmh else None
    return _CREDIBLE_KMH[0] < riding.speed_kmh(stated_kmh, "") < _CREDIBLE_KMH[1]


def _fitted(assumed: Riding, routes: Sequence[Route]) -> Riding:
    """Least squares, which gets the mean right; a median would be faster than real couriers."""
    from scipy.optimize import nnls

    legs = _legs_to_doors(routes)
    counts = Counter(end.order.vehicle for _, end in legs)
    vehicles = [name for name, _ in counts.most_common(_MAX_VEHICLES)]
    # The unknowns: minutes at a store, minutes at a door, then each vehicle's slowness.
    column = {name: 2 + number for number, name in enumerate(vehicles)}
    legs = [(start, end) for start, end in legs if end.order.vehicle in column]
    terms = np.zeros((len(legs), 2 + len(vehicles)))
    for row, (start, end) in zip(terms, legs, strict=True):
        row[:2] = (0, 1) if start.is_dropoff else (0.5, 0.5)
        row[column[end.order.vehicle]] = assumed.ride_min(start.point, end.point, end.order)
    real_min = [(end.at_s - start.at_s) / 60 for start, end in legs]

    ridden_min = terms[:, 2:].sum(axis=0) + 1e-9
    shares, typical_min = ridden_min / ridden_min.sum(), ridden_min.sum() / len(legs)
    # Half a trip's weight pulls a rare vehicle towards the others.
    ties = np.zeros((len(vehicles) + 1, terms.shape[1]))
    ties[:-1, 2:] = 0.7 * typical_min * (np.eye(len(vehicles)) - shares)
    if sum(start.is_dropoff for start, _ in legs) < _MIN_DOOR_TO_DOOR:
        ties[-1, :2] = 1e3, -1e3
    found, _ = nnls(np.vstack([terms, ties]), np.concatenate([real_min, np.zeros(len(ties))]))
    store_min, door_min, *slowness = map(float, found)
    return replace(
        assumed,
        physics=replace(
            assumed.physics, pickup_service_min=store_min, dropoff_service_min=door_min
        ),
        slowness=float(shares @ slowness),
        slowness_by_vehicle=dict(zip(vehicles, slowness, strict=True)),
    )


def _with_scatter(riding: Riding, routes: Sequence[Route]) -> Riding:
    """Splits the legs' squared errors into a part for visits and one that grows with rides."""
    from scipy.optimize import nnls

    physics, rows = riding.physics, []
    for start, end in _legs_to_doors(routes):
        left_min = physics.dropoff_service_min if start.is_dropoff else physics.pickup_service_min
        leg_min = riding.leg_min(start, end)
        squares = (
            (left_min**2 + physics.dropoff_service_min**2) / 4,
            riding.ride_min(start.point, end.point, end.order) ** 2,
            ((end.at_s - start.at_s) / 60 - leg_min) ** 2,
        )
        rows.append(np.array(squares) / max(leg_min, 1) ** 2)  # Lest a few long rides decide.
    terms = np.array(rows)
    variances, _ = nnls(terms[:, :2], terms[:, 2])
    visit, ride = np.sqrt(np.log1p(variances)).clip(max=_MAX_SPREAD).round(3).tolist()
    return replace(riding, physics=replace(physics, visit_spread=visit, ride_spread=ride))


def _legs_to_doors(routes: Sequence[Route]) -> list[tuple[Stop, Stop]]:
    """A leg that ends at a store is of no use, since it includes waiting for food."""
    return [
        (start, end)
        for route in routes
        for start, end in pairwise(route)
        if end.is_dropoff and not (start.is_dropoff and start.point == end.point)
    ]


def _ride(riding: Riding, routes: Sequence[Route]) -> Iterator[_Trip]:
    """Each order's time to the door, for a courier who takes the real stops in the real order."""
    for route in routes:
        last_pickup_s, ridden_min = route[0].at_s, 0.0
        for start, stop in pairwise(route):
            if not stop.is_dropoff:
                last_pickup_s, ridden_min = stop.at_s, 0.0
                continue
            ridden_min += riding.leg_min(start, stop)
            own_s = stop.order.facts.picked_up_at_s or last_pickup_s
            yield _Trip((stop.at_s - own_s) / 60, (last_pickup_s - own_s) / 60, ridden_min)


def _check(riding: Riding, routes: Sequence[Route]) -> RideCheck:
    trips = list(_ride(riding, routes))
    errors_min = [trip.until_last_pickup_min + trip.ridden_min - trip.real_min for trip in trips]
    real_min, error_min = fmean(trip.real_min for trip in trips), round(fmean(errors_min), 9) + 0.0
    return RideCheck(
        len(trips), real_min, real_min + error_min, error_min, fmean(map(abs, errors_min))
    )


def _trips(routes: Sequence[Route]) -> int:
    return sum(map(len, routes)) // 2
