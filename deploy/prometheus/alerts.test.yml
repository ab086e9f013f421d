# promtool test rules deploy/prometheus/alerts.test.yml
# Each alert is shown to fire, and to stay quiet on a healthy series or a short blip.
rule_files: [alerts.yml]
evaluation_interval: 1m

tests:
  - interval: 1m
    input_series:
      - {series: 'tiffin_worker_ready{job="tiffin-worker",instance="a"}', values: 1x4 0x20}
      - {series: 'tiffin_worker_ready{job="tiffin-worker",instance="b"}', values: 1x9 stale}
      - {series: 'up{job="tiffin-worker",instance="b"}', values: 1x9 0x20}
      - {series: 'tiffin_gateway_feed_up{instance="g"}', values: 1 0 1x7 0x20}
      - {series: 'tiffin_road_server_up{instance="a"}', values: 1x3 0 1x4 0x20}
    alert_rule_test:
      - {alertname: TiffinNoWorkerReady, eval_time: 9m}
      - alertname: TiffinNoWorkerReady
        eval_time: 13m
        exp_alerts:
          - exp_labels: {severity: page}
            exp_annotations: {summary: "No worker is ready, so couriers get no advice."}
      - {alertname: TiffinTargetDown, eval_time: 13m}
      - alertname: TiffinTargetDown
        eval_time: 16m
        exp_alerts:
          - exp_labels: {severity: ticket, job: tiffin-worker, instance: b}
            exp_annotations: {summary: b does not answer scrapes.}
      - {alertname: TiffinGatewayFeedDown, eval_time: 1m}
      - alertname: TiffinGatewayFeedDown
        eval_time: 13m
        exp_alerts:
          - exp_labels: {severity: page, instance: g}
            exp_annotations: {summary: "g cannot read Kafka, so phones show old advice."}
      - {alertname: TiffinRoadServerDown, eval_time: 7m}
      - alertname: TiffinRoadServerDown
        eval_time: 16m
        exp_alerts:
          - exp_labels: {severity: ticket, instance: a}
            exp_annotations: {summary: a gets no road times and plans on estimates.}

  # Healthy for twenty minutes, then overloaded.
  - interval: 1m
    input_series:
      - {series: 'tiffin_consumer_lag_records{partition="0"}', values: 5x20 900x30}
      - {series: 'tiffin_consumer_lag_records{partition="1"}', values: 5x20 600x30}
      - {series: 'tiffin_planning_effort{instance="a",partition="0"}', values: 1x50}
      - {series: 'tiffin_planning_effort{instance="a",partition="1"}', values: 1x20 0.2x30}
      - series: tiffin_recommendation_latency_seconds_bucket{le="1.0"}
        values: 0+100x20 2090+90x30
      - {series: 'tiffin_recommendation_latency_seconds_bucket{le="2.5"}', values: 0+100x51}
      - {series: 'tiffin_recommendation_latency_seconds_bucket{le="+Inf"}', values: 0+100x51}
    alert_rule_test:
      - {alertname: TiffinFallingBehind, eval_time: 23m}
      - alertname: TiffinFallingBehind
        eval_time: 45m
        exp_alerts:
          - exp_labels: {severity: page}
            exp_annotations: {summary: 1500 records are waiting to be processed.}
      - {alertname: TiffinSlowAdvice, eval_time: 23m}
      - alertname: TiffinSlowAdvice
        eval_time: 45m
        exp_alerts:
          - exp_labels: {severity: ticket}
            exp_annotations: {summary: One recommendation in a hundred takes over a second.}
      - {alertname: TiffinOverloaded, eval_time: 23m}
      - alertname: TiffinOverloaded
        eval_time: 45m
        exp_alerts:
          - exp_labels: {severity: ticket, instance: a}
            exp_annotations: {summary: a plans with under half of the solver's budget.}

  - interval: 1m
    input_series:
      - {series: 'tiffin_events_total{topic="order-posted"}', values: 0+1000x40}
      - {series: 'tiffin_events_total{topic="order-ready"}', values: 0+1000x40}
      - {series: 'tiffin_dead_letters_total{topic="order-posted",reason="empty"}', values: 0+50x40}
      - {series: 'tiffin_dead_letters_total{topic="order-ready",reason="empty"}', values: 0+1x40}
      - {series: 'tiffin_core_failures_total{stage="apply"}', values: 0x20 1x20}
      - {series: 'tiffin_model_reloads_total{instance="a",outcome="loaded"}', values: 0+1x40}
      - {series: 'tiffin_model_reloads_total{instance="a",outcome="refused"}', values: 0x20 1x20}
      - {series: 'tiffin_open_orders{zone="short"}', values: 30x40}
      - {series: 'tiffin_unoffered_orders{zone="short",reason="no_courier"}', values: 20x40}
      - {series: 'tiffin_open_orders{zone="large"}', values: 300x40}
      - {series: 'tiffin_unoffered_orders{zone="large",reason="no_courier"}', values: 20x40}
      - {series: 'tiffin_open_orders{zone="night"}', values: 2x40}
      - {series: 'tiffin_unoffered_orders{zone="night",reason="no_courier"}', values: 2x40}
    alert_rule_test:
      - alertname: TiffinDeadLetters
        eval_time: 25m
        exp_alerts:
          - exp_labels: {severity: ticket, topic: order-posted}
            exp_annotations: {summary: 5% of order-posted is refused.}
      - {alertname: TiffinCoreFailures, eval_time: 20m}
      - alertname: TiffinCoreFailures
        eval_time: 25m
        exp_alerts:
          - exp_labels: {severity: ticket, stage: apply}
            exp_annotations: {summary: The dispatch core raised an error in apply.}
      - {alertname: TiffinModelRefused, eval_time: 20m}
      - alertname: TiffinModelRefused
        eval_time: 25m
        exp_alerts:
          - exp_labels: {severity: ticket, instance: a}
            exp_annotations: {summary: a refused new models and serves the old ones.}
      - alertname: TiffinOrdersUnoffered
        eval_time: 25m
        exp_alerts:
          - exp_labels: {severity: ticket, zone: short}
            exp_annotations: {summary: 20 orders in short are offered to nobody.}

  # Quotes are 5 minutes off; forecasts 3 for two hours, then 8.
  - interval: 1m
    input_series:
      - {series: 'tiffin_ready_error_minutes_count{source="quote"}', values: 0+10x240}
      - {series: 'tiffin_ready_error_minutes_sum{source="quote"}', values: 0+50x240}
      - {series: 'tiffin_ready_error_minutes_count{source="forecast"}', values: 0+10x240}
      - series: tiffin_ready_error_minutes_sum{source="forecast"}
        values: 0+30x120 3680+80x119
    alert_rule_test:
      - {alertname: TiffinForecastWorseThanQuote, eval_time: 2h}
      - alertname: TiffinForecastWorseThanQuote
        eval_time: 4h
        exp_alerts:
          - exp_labels: {severity: ticket}
            exp_annotations:
              summary: Predicted ready times are further off than the stores' quotes.

  # One worker loses records as it runs, one before its first scrape, and one at two starts alike.
  - interval: 1m
    input_series:
      - {series: 'tiffin_lost_records_total{instance="a",topic="order-ready"}', values: 0x69 5x130}
      - {series: 'tiffin_lost_records_total{instance="b",topic="order-posted"}', values: _x70 9x130}
      - {series: 'tiffin_lost_records_total{instance="c",topic="zone-log"}', values: 1x200}
      - {series: 'process_start_time_seconds{instance="c"}', values: 0x69 4200x130}
    alert_rule_test:
      - {alertname: TiffinRecordsLost, eval_time: 65m}
      - alertname: TiffinRecordsLost
        eval_time: 75m
        exp_alerts:
          - exp_labels: {severity: page, topic: order-ready}
            exp_annotations: {summary: Records of order-ready were deleted before they were read.}
          - exp_labels: {severity: page, topic: order-posted}
            exp_annotations: {summary: Records of order-posted were deleted before they were read.}
          - exp_labels: {severity: page, topic: zone-log}
            exp_annotations: {summary: Records of zone-log were deleted before they were read.}
      - {alertname: TiffinRecordsLost, eval_time: 140m}

  - interval: 1m
    input_series:
      - {series: 'tiffin_schema_registry_up{instance="a"}', values: 1x4 0 1x4 0x20}
      - {series: 'tiffin_setup_warnings{instance="a"}', values: 0x9 1x20}
      - {series: 'tiffin_zone_notices{zone="west",code="no_couriers"}', values: 1x4 0x4 1x20}
      - {series: 'tiffin_road_quota_left{instance="a"}', values: 9x9 0x20}
      - {series: 'tiffin_advice_stale{instance="a"}', values: 0x9 1x20}
    alert_rule_test:
      - {alertname: TiffinSchemaRegistryDown, eval_time: 5m}
      - {alertname: TiffinTopicsAtRisk, eval_time: 5m}
      - {alertname: TiffinZoneNeedsAttention, eval_time: 4m}
      - {alertname: TiffinRoadQuotaSpent, eval_time: 5m}
      - alertname: TiffinSchemaRegistryDown
        eval_time: 25m
        exp_alerts:
          - exp_labels: {severity: page, instance: a}
            exp_annotations: {summary: a holds events back for want of a schema.}
      - {alertname: TiffinAdviceStale, eval_time: 5m}
      - alertname: TiffinAdviceStale
        eval_time: 25m
        exp_alerts:
          - exp_labels: {severity: page}
            exp_annotations: {summary: "A worker holds events back, so no zone makes new offers."}
      - alertname: TiffinTopicsAtRisk
        eval_time: 25m
        exp_alerts:
          - exp_labels: {severity: ticket}
            exp_annotations: {summary: A worker found a risk in the topics' replication or settings.}
      - alertname: TiffinZoneNeedsAttention
        eval_time: 25m
        exp_alerts:
          - exp_labels: {severity: ticket, zone: west, code: no_couriers}
            exp_annotations: {summary: west has the warning no_couriers.}
      - alertname: TiffinRoadQuotaSpent
        eval_time: 25m
        exp_alerts:
          - exp_labels: {severity: ticket, instance: a}
            exp_annotations: {summary: a may ask the map service no more today.}
