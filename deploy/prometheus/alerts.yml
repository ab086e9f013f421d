# docs/operate/alerts.md says what to do about each. `page`: couriers are affected now.
groups:
  - name: tiffin
    rules:
      - alert: TiffinNoWorkerReady
        expr: absent(tiffin_worker_ready{job="tiffin-worker"} == 1)
        for: 2m
        labels: {severity: page}
        annotations:
          summary: No worker is ready, so couriers get no advice.

      - alert: TiffinTargetDown
        expr: up{job=~"tiffin-worker|tiffin-gateway"} == 0
        for: 5m
        labels: {severity: ticket}
        annotations:
          summary: "{{ $labels.instance }} does not answer scrapes."

      - alert: TiffinFallingBehind
        expr: sum(tiffin_consumer_lag_records) > 1000
        for: 5m
        labels: {severity: page}
        annotations:
          summary: "{{ $value }} records are waiting to be processed."

      - alert: TiffinSlowAdvice
        expr: >-
          histogram_quantile(0.99,
            sum by (le) (rate(tiffin_recommendation_latency_seconds_bucket[5m]))) > 1
        for: 10m
        labels: {severity: ticket}
        annotations:
          summary: One recommendation in a hundred takes over a second.

      - alert: TiffinOverloaded
        expr: min by (instance) (avg_over_time(tiffin_planning_effort[10m])) < 0.5
        for: 10m
        labels: {severity: ticket}
        annotations:
          summary: "{{ $labels.instance }} plans with under half of the solver's budget."

      - alert: TiffinDeadLetters
        expr: >-
          sum by (topic) (rate(tiffin_dead_letters_total[10m]))
            / sum by (topic) (rate(tiffin_events_total[10m])) > 0.01
        for: 5m
        labels: {severity: ticket}
        annotations:
          summary: "{{ $value | humanizePercentage }} of {{ $labels.topic }} is refused."

      - alert: TiffinCoreFailures
        expr: sum by (stage) (increase(tiffin_core_failures_total[15m])) > 0
        labels: {severity: ticket}
        annotations:
          summary: "The dispatch core raised an error in {{ $labels.stage }}."

      - alert: TiffinOrdersUnoffered
        expr: >-
          sum by (zone) (tiffin_unoffered_orders) >= 10
            and sum by (zone) (tiffin_unoffered_orders) > sum by (zone) (tiffin_open_orders) / 2
        for: 15m
        labels: {severity: ticket}
        annotations:
          summary: "{{ $value }} orders in {{ $labels.zone }} are offered to nobody."

      - alert: TiffinModelRefused
        expr: sum by (instance) (increase(tiffin_model_reloads_total{outcome="refused"}[1h])) > 0
        labels: {severity: ticket}
        annotations:
          summary: "{{ $labels.instance }} refused new models and serves the old ones."

      - alert: TiffinForecastWorseThanQuote
        expr: >-
          sum(rate(tiffin_ready_error_minutes_sum{source="forecast"}[1h]))
            / sum(rate(tiffin_ready_error_minutes_count{source="forecast"}[1h]))
          > 1.1 * sum(rate(tiffin_ready_error_minutes_sum{source="quote"}[1h]))
            / sum(rate(tiffin_ready_error_minutes_count{source="quote"}[1h]))
          and sum(increase(tiffin_ready_error_minutes_count{source="quote"}[1h])) >= 100
        for: 1h
        labels: {severity: ticket}
        annotations:
          summary: Predicted ready times are further off than the stores' quotes.

      - alert: TiffinRoadServerDown
        expr: avg_over_time(tiffin_road_server_up[5m]) < 0.5
        for: 2m
        labels: {severity: ticket}
        annotations:
          summary: "{{ $labels.instance }} gets no road times and plans on estimates."

      # A loss at a worker's start is counted before the first scrape, so it shows no increase.
      - alert: TiffinRecordsLost
        expr: >-
          sum by (topic) (increase(tiffin_lost_records_total[1h]) > 0
            or (tiffin_lost_records_total > 0 unless tiffin_lost_records_total offset 1h)
            or (tiffin_lost_records_total > 0 and on (instance)
              changes(process_start_time_seconds[1h]) > 0))
        labels: {severity: page}
        annotations:
          summary: "Records of {{ $labels.topic }} were deleted before they were read."

      - alert: TiffinSchemaRegistryDown
        expr: tiffin_schema_registry_up == 0
        for: 1m
        labels: {severity: page}
        annotations:
          summary: "{{ $labels.instance }} holds events back for want of a schema."

      - alert: TiffinAdviceStale
        expr: max(tiffin_advice_stale) == 1
        for: 1m
        labels: {severity: page}
        annotations:
          summary: A worker holds events back, so no zone makes new offers.

      - alert: TiffinTopicsAtRisk
        expr: max(tiffin_setup_warnings) > 0
        for: 10m
        labels: {severity: ticket}
        annotations:
          summary: A worker found a risk in the topics' replication or settings.

      - alert: TiffinZoneNeedsAttention
        expr: sum by (zone, code) (tiffin_zone_notices) > 0
        for: 10m
        labels: {severity: ticket}
        annotations:
          summary: "{{ $labels.zone }} has the warning {{ $labels.code }}."

      - alert: TiffinRoadQuotaSpent
        expr: tiffin_road_quota_left == 0
        labels: {severity: ticket}
        annotations:
          summary: "{{ $labels.instance }} may ask the map service no more today."

      - alert: TiffinGatewayFeedDown
        expr: tiffin_gateway_feed_up == 0
        for: 2m
        labels: {severity: page}
        annotations:
          summary: "{{ $labels.instance }} cannot read Kafka, so phones show old advice."
