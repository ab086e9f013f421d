"""Chooses which couriers are invited to bid for which orders."""

from collections.abc import Iterable
from math import inf
from typing import NamedTuple

import numpy as np

from solver import OPEN
from streams.dispatch.planning.desk import Desk
from streams.dispatch.planning.job import Job
from streams.dispatch.planning.screen import Floats, Screen, legs_of
from streams.dispatch.planning.tariff import Tariff

BIDDERS_PER_ORDER = 6
ORDERS_PER_BIDDER = 6
SCREEN_ALLOWANCE = 0.03  # of the usual fee: how far a rough gain may fall short and still be tried
DECLINE_LASTS_S = 300
RUNNER_UP_LASTS_S = 90

Invitations = dict[str, dict[str, float]]  # by courier and order, the rough gain


class Declined(NamedTuple):
    surplus: float
    at_s: float


class RunnerUp(NamedTuple):
    courier_id: str
    gain: float
    at_s: float


class Matchmaker:
    def __init__(self, desk: Desk, tariff: Tariff) -> None:
        self._desk, self._tariff = desk, tariff
        self._legs: dict[str, Floats] = {}  # of the couriers who take offers
        self._declined: dict[str, dict[str, Declined]] = {}  # by order, then courier
        self._runners_up: dict[str, RunnerUp] = {}

    def survey(self, courier_id: str) -> None:
        """Takes note of where a courier is and what they are doing."""
        desk = self._desk
        rider = desk.rider(courier_id)
        if rider is None or not rider.takes_offers(desk.now_s):
            self._legs.pop(courier_id, None)
            return
        bids = {order_id: desk.offers[order_id].bid for order_id in desk.offers_to(courier_id)}
        min_per_km = desk.builder.min_per_straight_km(rider)
        prices = self._tariff.prices_for(courier_id)
        self._legs[courier_id] = legs_of(
            rider, desk.tours.get(courier_id), bids, min_per_km, prices
        )

    def forget(self, order_id: str) -> None:
        self._declined.pop(order_id, None)
        self._runners_up.pop(order_id, None)

    def invite(self, courier_ids: Iterable[str], order_ids: Iterable[str]) -> Invitations:
        """The best couriers for each of the orders, and the best orders for each courier."""
        desk = self._desk
        invitations: Invitations = {}
        if news := [job for o in order_ids if (job := desk.jobs.get(o)) and job.state == OPEN]:
            self._match(list(self._legs), news, invitations, by_order=True)
        if seekers := [courier_id for courier_id in courier_ids if courier_id in self._legs]:
            self._match(seekers, desk.open_jobs(), invitations, by_order=False)
        return invitations

    def worth_a_bid(self, courier_id: str, gains: dict[str, float]) -> dict[str, float]:
        """The invitations that still leave a surplus, now that keener couriers have bid."""
        own = self._desk.offers_to(courier_id)
        allowance = SCREEN_ALLOWANCE * self._tariff.fee
        surplus = {o: gain + allowance - self._tariff.asking_price(o) for o, gain in gains.items()}
        wanted = [o for o in surplus if o not in own and self._may_bid(courier_id, o, surplus[o])]
        return {
            o: surplus[o]
            for o in sorted(wanted, key=lambda o: -surplus[o])[: 2 * ORDERS_PER_BIDDER]
        }

    def note_declined(self, courier_id: str, order_id: str, surplus: float) -> None:
        self._declined.setdefault(order_id, {})[courier_id] = Declined(surplus, self._desk.now_s)

    def second_best_gain(self, order_id: str, holder_id: str) -> float:
        """Roughly what the fleet would still get for an order if its holder let it go."""
        desk = self._desk
        other = self._runners_up.get(order_id)
        if other is None or other.courier_id == holder_id or not desk.is_idle(other.courier_id):
            return 0.0
        return max(0.0, other.gain) if desk.now_s < other.at_s + RUNNER_UP_LASTS_S else 0.0

    def _may_bid(self, courier_id: str, order_id: str, surplus: float) -> bool:
        """An order that a real solve turned down is tried again only once it looks better."""
        last = self._declined.get(order_id, {}).get(courier_id)
        if last and self._desk.now_s < last.at_s + DECLINE_LASTS_S:
            return surplus > last.surplus + SCREEN_ALLOWANCE * self._tariff.fee
        return surplus > 0 and not self._desk.has_passed(courier_id, order_id)

    def _match(
        self, couriers: list[str], jobs: list[Job], invitations: Invitations, *, by_order: bool
    ) -> None:
        desk, tariff = self._desk, self._tariff
        asking = {
            j.order_id: tariff.asking_price(j.order_id) for j in jobs if desk.now_s < j.latest_s
        }
        jobs = [job for job in jobs if asking.get(job.order_id, inf) < inf]
        if not couriers or not jobs:
            return
        screen = Screen(jobs, [tariff.prize(job) for job in jobs], desk.settings, desk.now_s)
        gains = screen.gains([self._legs[courier_id] for courier_id in couriers], tariff.prices)
        gains += np.array([tariff.head_start(courier_id) for courier_id in couriers])[:, None]
        self._note_runners_up(couriers, jobs, gains)
        surplus = gains + SCREEN_ALLOWANCE * tariff.fee - [asking[job.order_id] for job in jobs]
        most = max(2, round((BIDDERS_PER_ORDER if by_order else ORDERS_PER_BIDDER) * desk.effort))
        lines = surplus.T if by_order else surplus
        for line in np.flatnonzero(lines.max(axis=1) > 0).tolist():
            hopeful = np.flatnonzero(lines[line] > 0)
            invited = 0
            for other in hopeful[np.argsort(-lines[line, hopeful], kind="stable")].tolist():
                row, column = (other, line) if by_order else (line, other)
                courier_id, order_id = couriers[row], jobs[column].order_id
                offer = desk.offers.get(order_id)
                is_own = offer is not None and offer.courier_id == courier_id
                if not is_own and self._may_bid(courier_id, order_id, surplus[row, column]):
                    invitations.setdefault(courier_id, {})[order_id] = float(gains[row, column])
                    invited += 1
                    if invited == most:
                        break

    def _note_runners_up(self, couriers: list[str], jobs: list[Job], gains: Floats) -> None:
        """Only idle couriers count: for them the rough gain is close to the real one."""
        desk = self._desk
        idle = [row for row, courier_id in enumerate(couriers) if desk.is_idle(courier_id)]
        if not idle:
            return
        best = zip(
            gains[idle].argmax(axis=0).tolist(), gains[idle].max(axis=0).tolist(), strict=True
        )
        for job, (at, gain) in zip(jobs, best, strict=True):
            if gain > self.second_best_gain(job.order_id, ""):
                self._runners_up[job.order_id] = RunnerUp(couriers[idle[at]], gain, desk.now_s)
