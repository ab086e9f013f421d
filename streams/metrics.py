"""Prometheus metrics. No label ever holds an order, store, customer or courier id."""

import collections
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import get_args

from prometheus_client import (
    CollectorRegistry,
    Counter,
    Gauge,
    Histogram,
    ProcessCollector,
)
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from streams.dispatch import Telemetry
from streams.dispatch.facts.refusal import RefusalKind
from streams.events import BAD_KINDS, EVENT_TYPES
from streams.travel import RoadStats

# Zone names come from events, and a faulty producer could invent one for every order.
MAX_LABELLED_ZONES = 500
_LATENCIES_S = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30)
_SOLVES_S = (0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 1)
_RISK_BANDS = ("0-0.2", "0.2-0.4", "0.4-0.6", "0.6-0.8", "0.8-1")
_ERRORS_MIN = (1, 2, 3, 5, 8, 12, 20, 30, 60)


class Metrics:
    """One process's metrics, on a registry of their own."""

    def __init__(self) -> None:
        self.registry = CollectorRegistry()
        ProcessCollector(registry=self.registry)
        self._unoffered_reasons: dict[str, set[str]] = {}
        self._notice_codes: dict[str, set[str]] = {}
        counter, gauge, histogram = self._counter, self._gauge, self._histogram

        self.events = counter("events", "Messages read from the input topics.", "topic")
        self.dead_letters = counter("dead_letters", "Messages refused.", "topic", "reason")
        self.lost_records = counter(
            "lost_records", "Records that Kafka deleted before a worker had read them.", "topic"
        )
        self.past_orders = counter("past_orders", "Rows of history taken in by backfill.")
        self.recommendations = counter("recommendations", "Recommendations published.")
        self.latency = histogram(
            "recommendation_latency_seconds",
            "From producing an event to publishing the advice that follows from it.",
            _LATENCIES_S,
        )
        self.replan_time = histogram(
            "replan_seconds", "The time that one round of planning takes.", _LATENCIES_S
        )
        self.consumer_lag = gauge(
            "consumer_lag_records", "Records not yet processed.", "topic", "partition"
        )
        self.effort = gauge(
            "planning_effort",
            "The lowest effort of the partition's zones; below 1 under load.",
            "partition",
        )
        self.core_failures = counter("core_failures", "Errors raised by the core.", "stage")
        self.broker_failures = counter(
            "broker_failures", "Sends to Kafka that failed. Each is retried."
        )
        self.ready = gauge("worker_ready", "1 once the tables are recovered and advice flows.")
        self.intake_held = gauge("intake_held", "1 while this worker holds events back.")
        self.advice_stale = gauge(
            "advice_stale", "1 while any worker holds events back, so no new offer is made."
        )
        self.cold_copies = gauge("cold_standby_copies", "Standby copies that are not up to date.")
        self.setup_warnings = gauge(
            "setup_warnings", "Warnings about the topics' settings, logged at the start."
        )
        self.registry_up = gauge(
            "schema_registry_up", "0 while events wait for the schema registry."
        )
        self.registry_up.set(1)
        self.model_reloads = counter(
            "model_reloads", "New model files that were loaded or refused.", "outcome"
        )

        self._model = gauge("model_info", "The version of the models in use.", "version")
        self._solve_time = histogram(
            "solve_seconds", "The time that one call of the solver takes.", _SOLVES_S
        )
        self._ready_error = histogram(
            "ready_error_minutes",
            "Absolute error of a ready time, by the forecast and by the store's quote.",
            _ERRORS_MIN,
            "source",
        )
        self._arrival_error = histogram(
            "arrival_error_minutes",
            "Absolute error of the first eta after an order enters each state, corrected "
            "and plain.",
            _ERRORS_MIN,
            "source",
            "state",
        )
        self._offers_expired = counter("offers_expired", "Offers that nobody claimed in time.")
        self._orders_expired = counter(
            "orders_expired", "Orders dropped after a long time with no news."
        )
        self._couriers_dropped = counter("couriers_dropped", "Couriers who fell silent.")
        self._wild_positions = counter(
            "wild_positions", "Reported positions that the courier could not have reached."
        )
        self._forecasts = counter(
            "risk_forecasts",
            "Late-risk forecasts whose order has been delivered, by range of risk.",
            "band",
        )
        self._expected_late = counter(
            "risk_expected_late",
            "The sum of the risks in tiffin_risk_forecasts_total: how many should be late.",
            "band",
        )
        self._late = counter(
            "risk_late", "Late-risk forecasts whose order was in fact late.", "band"
        )
        self._eta_hits = counter(
            "eta_band_hits", "Forecasts whose order arrived between eta_p10 and eta_p90."
        )
        self._skewed = gauge("skewed_devices", "Phones and stores with a wrong clock.", "zone")
        self._largest_skew = gauge(
            "largest_skew_seconds", "The largest error of a phone's or store's clock.", "zone"
        )
        self._notices = gauge("zone_notices", "Warnings for the operator.", "zone", "code")
        self._open_orders = gauge("open_orders", "Orders not yet claimed.", "zone")
        self._unoffered = gauge(
            "unoffered_orders", "Open orders that are offered to nobody.", "zone", "reason"
        )
        self._couriers = gauge("couriers", "Couriers online.", "zone")
        self._going_rate = gauge(
            "going_rate_per_hour",
            "The price that dispatch puts on an hour of a courier's time.",
            "zone",
        )

        # A series that first appears at 1 shows no increase, and would fire no alert.
        for topic in EVENT_TYPES:
            self.events.labels(topic)
            for reason in (*BAD_KINDS, *get_args(RefusalKind), "core_error"):
                self.dead_letters.labels(topic, reason)
        for topic in (*EVENT_TYPES, "zone-log"):
            self.lost_records.labels(topic)
        for outcome in ("loaded", "refused"):
            self.model_reloads.labels(outcome)
        for stage in ("apply", "replan"):
            self.core_failures.labels(stage)
        for source in ("forecast", "quote"):
            self._ready_error.labels(source)

    def count_events(self, topics: Iterable[str]) -> None:
        for topic, count in collections.Counter(topics).items():
            self.events.labels(topic).inc(count)

    def record_zone(self, zone: str, telemetry: Telemetry) -> None:
        for solve_ms in telemetry.solve_ms:
            self._solve_time.observe(solve_ms / 1000)
        for error_min in telemetry.forecast_errors_min:
            self._ready_error.labels("forecast").observe(abs(error_min))
        for error_min in telemetry.quote_errors_min:
            self._ready_error.labels("quote").observe(abs(error_min))
        for error in telemetry.arrival_errors:
            self._arrival_error.labels("corrected", error.state).observe(abs(error.corrected_min))
            self._arrival_error.labels("plain", error.state).observe(abs(error.plain_min))
        self._offers_expired.inc(telemetry.offers_expired)
        self._orders_expired.inc(telemetry.orders_expired)
        self._couriers_dropped.inc(telemetry.couriers_dropped)
        for risk, was_late, was_in_band in telemetry.risk_outcomes:
            band = _RISK_BANDS[min(int(risk * len(_RISK_BANDS)), len(_RISK_BANDS) - 1)]
            self._forecasts.labels(band).inc()
            self._expected_late.labels(band).inc(risk)
            self._late.labels(band).inc(int(was_late))
            self._eta_hits.inc(int(was_in_band))
        self._wild_positions.inc(telemetry.wild_positions)
        if zone in self._unoffered_reasons or len(self._unoffered_reasons) < MAX_LABELLED_ZONES:
            self._set_gauges(zone, telemetry)

    def forget_zone(self, zone: str) -> None:
        """For a zone that has moved to another worker, which now reports it."""
        if zone in self._unoffered_reasons:
            for reason in self._unoffered_reasons.pop(zone):
                self._unoffered.remove(zone, reason)
            for code in self._notice_codes.pop(zone):
                self._notices.remove(zone, code)
            for gauge in (
                self._open_orders,
                self._couriers,
                self._going_rate,
                self._skewed,
                self._largest_skew,
            ):
                gauge.remove(zone)

    def set_model(self, *versions: str) -> None:
        self._model.clear()
        for version in versions:
            self._model.labels(version).set(1)

    def follow_roads(self, *read_stats: Callable[[], RoadStats | None]) -> None:
        self.registry.register(_RoadCollector(read_stats))

    def _set_gauges(self, zone: str, telemetry: Telemetry) -> None:
        self._open_orders.labels(zone).set(telemetry.open_orders)
        self._couriers.labels(zone).set(telemetry.couriers)
        self._going_rate.labels(zone).set(telemetry.going_rate_per_hour)
        reasons = self._unoffered_reasons.setdefault(zone, {"no_courier"})
        reasons.update(telemetry.unoffered_orders)
        for reason in reasons:
            self._unoffered.labels(zone, reason).set(telemetry.unoffered_orders.get(reason, 0))
        self._skewed.labels(zone).set(telemetry.skewed_devices)
        self._largest_skew.labels(zone).set(telemetry.largest_skew_s)
        notices = collections.Counter[str](notice.code for notice in telemetry.notices)
        codes = self._notice_codes.setdefault(zone, {"no_couriers"})
        codes.update(notices)
        for code in codes:
            self._notices.labels(zone, code).set(notices[code])

    def _counter(self, name: str, meaning: str, *labels: str) -> Counter:
        return Counter(name, meaning, labels, namespace="tiffin", registry=self.registry)

    def _gauge(self, name: str, meaning: str, *labels: str) -> Gauge:
        return Gauge(name, meaning, labels, namespace="tiffin", registry=self.registry)

    def _histogram(
        self, name: str, meaning: str, buckets: tuple[float, ...], *labels: str
    ) -> Histogram:
        return Histogram(
            name, meaning, labels, namespace="tiffin", registry=self.registry, buckets=buckets
        )


class _RoadCollector(Collector):
    """Read at each scrape; nothing without a road server."""

    def __init__(self, read_stats: Sequence[Callable[[], RoadStats | None]]) -> None:
        self._read_stats = read_stats

    def collect(self) -> Iterator[Metric]:
        every = [stats for read in self._read_stats if (stats := read())]
        if not every:
            return
        is_up = all(stats.up for stats in every)
        yield GaugeMetricFamily(
            "tiffin_road_server_up", "1 if the road server answered the last request.", int(is_up)
        )
        legs = CounterMetricFamily(
            "tiffin_road_legs", "Legs timed, by road or by estimate.", labels=["source"]
        )
        legs.add_metric(["road"], sum(stats.road_legs for stats in every))
        legs.add_metric(["estimate"], sum(stats.estimated_legs for stats in every))
        yield legs
        failed = sum(stats.failed_requests for stats in every)
        requests = CounterMetricFamily(
            "tiffin_road_requests", "Requests to the road server.", labels=["outcome"]
        )
        requests.add_metric(["ok"], sum(stats.requests for stats in every) - failed)
        requests.add_metric(["failed"], failed)
        yield requests
        yield from _billing([stats for stats in every if stats.quota_left is not None])


def _billing(paid: list[RoadStats]) -> Iterator[Metric]:
    billed = CounterMetricFamily(
        "tiffin_road_billed_routes", "Routes asked of a paid service.", labels=["provider"]
    )
    left = GaugeMetricFamily(
        "tiffin_road_quota_left", "Routes that may still be asked today.", labels=["provider"]
    )
    for provider in sorted({stats.provider for stats in paid}):
        own = [stats for stats in paid if stats.provider == provider]
        billed.add_metric([provider], sum(stats.billed_routes for stats in own))
        left.add_metric([provider], min(stats.quota_left or 0 for stats in own))
    yield from (billed, left)
