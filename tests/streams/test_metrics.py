from prometheus_client import generate_latest

from streams.dispatch import Telemetry
from streams.dispatch.telemetry import ArrivalError
from streams.messages import Notice
from streams.metrics import MAX_LABELLED_ZONES, Metrics
from streams.travel import RoadStats


def value(metrics, name, **labels):
    return metrics.registry.get_sample_value(f"tiffin_{name}", labels)


def test_prediction_error_stands_beside_the_quotes():
    metrics = Metrics()
    metrics.record_zone("turin", Telemetry(forecast_errors_min=[-1, 2], quote_errors_min=[-6, -4]))
    assert value(metrics, "ready_error_minutes_sum", source="forecast") == 3
    assert value(metrics, "ready_error_minutes_sum", source="quote") == 10


def test_a_zones_gauges_fall_to_zero_and_leave_with_it():
    metrics = Metrics()
    metrics.record_zone("turin", Telemetry(open_orders=4, unoffered_orders={"unreachable": 2}))
    assert value(metrics, "unoffered_orders", zone="turin", reason="unreachable") == 2
    metrics.record_zone("turin", Telemetry())
    assert value(metrics, "unoffered_orders", zone="turin", reason="unreachable") == 0
    metrics.forget_zone("turin")
    assert b"turin" not in generate_latest(metrics.registry)


def test_invented_zones_cannot_grow_the_labels_for_ever():
    metrics = Metrics()
    for number in range(MAX_LABELLED_ZONES + 50):
        metrics.record_zone(str(number), Telemetry(offers_expired=1))
    assert generate_latest(metrics.registry).count(b"tiffin_couriers{") == MAX_LABELLED_ZONES
    assert value(metrics, "offers_expired_total") == MAX_LABELLED_ZONES + 50


def test_one_model_version_shows_at_a_time():
    metrics = Metrics()
    metrics.set_model("old")
    metrics.set_model("new")
    assert value(metrics, "model_info", version="old") is None
    assert value(metrics, "model_info", version="new") == 1


def test_road_server_is_read_at_each_scrape():
    metrics, stats = Metrics(), [None]
    metrics.follow_roads(lambda: stats[0])
    assert b"tiffin_road" not in generate_latest(metrics.registry)
    stats[0] = RoadStats(up=True, road_legs=9, estimated_legs=1, requests=5, failed_requests=2)
    assert value(metrics, "road_requests_total", outcome="ok") == 3


def test_paid_road_services_of_several_zones_are_added_up():
    metrics = Metrics()
    paid = [RoadStats(up, 0, 0, 0, 0, "amap", 10, left) for up, left in ((True, 90), (False, 0))]
    metrics.follow_roads(lambda: paid[0], lambda: paid[1], lambda: None)
    assert value(metrics, "road_billed_routes_total", provider="amap") == 20
    assert value(metrics, "road_quota_left", provider="amap") == 0
    assert value(metrics, "road_server_up") == 0


def test_notices_are_counted_by_code_until_they_pass():
    metrics, notice = Metrics(), Notice(code="store_clock_skew", text="Store 7 is an hour fast.")
    metrics.record_zone("turin", Telemetry(notices=[notice] * 2, skewed_devices=2))
    assert value(metrics, "zone_notices", zone="turin", code="store_clock_skew") == 2
    assert value(metrics, "skewed_devices", zone="turin") == 2
    metrics.record_zone("turin", Telemetry())
    assert value(metrics, "zone_notices", zone="turin", code="store_clock_skew") == 0


def test_late_risk_stands_beside_what_happened():
    metrics, outcomes = Metrics(), [(1.0, True, False), (0.8, False, True), (0.1, False, True)]
    metrics.record_zone("turin", Telemetry(risk_outcomes=outcomes))
    names = ("risk_forecasts_total", "risk_expected_late_total", "risk_late_total")
    assert [value(metrics, name, band="0.8-1") for name in names] == [2, 1.8, 1]
    assert value(metrics, "eta_band_hits_total") == 2


def test_arrival_errors_are_kept_apart_by_source():
    metrics = Metrics()
    metrics.record_zone("turin", Telemetry(arrival_errors=[ArrivalError("a", "claimed", -2, 5)]))
    for source, error_min in (("corrected", 2), ("plain", 5)):
        labels = {"source": source, "state": "claimed"}
        found = metrics.registry.get_sample_value("tiffin_arrival_error_minutes_sum", labels)
        assert found == error_min
