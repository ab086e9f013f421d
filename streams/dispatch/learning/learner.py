"""What a zone learns as orders move on: its fees, its pay, its physics and its errors."""

import numpy as np

from models import Forecast
from streams.dispatch.facts.order import OrderRecord
from streams.dispatch.facts.roster import Roster, Visit
from streams.dispatch.learning.corrections import Corrections
from streams.dispatch.learning.earnings import ZoneEarnings
from streams.dispatch.learning.physics import Leg, Physics
from streams.dispatch.learning.prospects import Prospects
from streams.dispatch.pay import pay_rules
from streams.dispatch.storage.tables import Table
from streams.dispatch.telemetry import Telemetry
from streams.settings import CoreSettings
from streams.travel import TravelTimes


class Learning:
    """Turns each change of an order into evidence about the zone."""

    def __init__(
        self, table: Table, settings: CoreSettings, roster: Roster, travel: TravelTimes
    ) -> None:
        self._table, self._settings, self._roster, self._travel = table, settings, roster, travel
        self._rules = pay_rules(settings.pay, with_pace=False)
        self.earnings = ZoneEarnings.load(table)
        self.physics = Physics(table, settings)
        self.corrections, self.prospects = Corrections(table), Prospects(table)

    def observe(
        self,
        before: OrderRecord | None,
        after: OrderRecord,
        forecast: Forecast | None,
        now_s: float,
        telemetry: Telemetry,
    ) -> None:
        """`forecast` is the one that stood before the change."""
        if after.trip and not (before and before.posting and (before.trip or before.is_finished)):
            self.earnings.note_posting(after.trip.fee)
            self.earnings.save(self._table)
        if not (before and before.is_live and before.trip and before.posting and forecast):
            return
        trip, posting = before.trip, before.posting
        if after.ready_at_s is not None and before.ready_at_s is None:
            took_min = (after.ready_at_s - posting.at_s) / 60
            telemetry.forecast_errors_min.append(forecast.ready_mean_min - took_min)
            if posting.quoted_ready_at_s is not None:
                error_s = posting.quoted_ready_at_s - after.ready_at_s
                telemetry.quote_errors_min.append(error_s / 60)
        if after.pickup and after.pickup != before.pickup and (carrier := after.custody[1]):
            stamp_s = after.pickup.at_s
            store = Visit(min(stamp_s, now_s), True, trip.pickup, stamp_s, posting.store_id)
            # A leg to a store is timed only if nothing there was waited for.
            waited_for_s = after.last_ready_at_s, before.claim and before.claim.at_s
            is_plain = None not in waited_for_s and not (after.delay or trip.earliest_s)
            self._visit(carrier, store, max(filter(None, waited_for_s)) if is_plain else None)
        is_served = bool(after.delivery) or after.custody[0] != "open"
        if is_served or after.is_finished:
            self.prospects.note_wait_over(after.order_id, was_served=is_served)
        if after.is_finished:
            delivered_s = after.delivery and min(after.delivery.at_s, now_s)
            self.corrections.note_closed(after.order_id, delivered_s, telemetry)
        if after.delivery:
            at_s = min(after.delivery.at_s, now_s)
            late_min = (at_s - trip.deadline_s) / 60
            five_star = forecast.five_star_at((at_s - posting.at_s) / 60)
            pay = self._rules.pay(trip.fee, late_min, five_star)
            self.earnings.note_delivery(pay, on_time=late_min < 0)
            self.earnings.save(self._table)
            custody, carrier = before.custody
            if carrier:
                is_plain = custody == "on_board" and not (trip.earliest_s or before.failure)
                door = Visit(at_s, False, trip.dropoff, after.delivery.at_s)
                self._visit(carrier, door, 0 if is_plain else None)

    def forget_courier(self, courier_id: str) -> None:
        """Erases all that has been learned of one courier."""
        self.physics.forget_courier(courier_id)
        self.corrections.forget_courier(courier_id)

    def _visit(self, courier_id: str, end: Visit, free_to_go_s: float | None) -> None:
        """Times the leg from the last visit, if the courier could ride straight on from there."""
        start = self._roster.visit(courier_id, end)
        if not (start and start.stamp_s and end.stamp_s and self._settings.travel.learn_correction):
            return
        if free_to_go_s is None or free_to_go_s > start.stamp_s or start.place == end.place:
            return
        reported = self._roster.couriers[courier_id].speed_kmh
        speed_kmh = reported[1] if reported else self._settings.courier.speed_kmh
        points = np.array([start.place, end.place])
        planned_min = float(self._travel.minutes(points, speed_kmh, start.at_s)[0, 1])
        at_s, actual_min = (start.at_s + end.at_s) / 2, (end.stamp_s - start.stamp_s) / 60
        self.physics.observe(
            Leg(courier_id, start.store_id, end.store_id, at_s, planned_min, actual_min)
        )
