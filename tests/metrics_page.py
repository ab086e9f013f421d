"""Writes docs/reference/metrics.md from the code. Run `python -m tests.metrics_page`."""

from streams.metrics import Metrics
from streams.travel import RoadStats
from tests.support import ROOT
from tiffin.web.hub import Hub
from tiffin.web.metrics import GatewayMetrics

PAGE = ROOT / "docs/reference/metrics.md"
INTRODUCTION = """# Prometheus metrics

Use this page to build a dashboard or an alert. Tiffin comes with
[alert rules](../../deploy/prometheus/alerts.yml) and a
[Grafana dashboard](../../deploy/grafana/dashboard.json).

A worker serves its metrics at `/metrics` on `worker.port`, and a gateway on `gateway.port`.
`tiffin serve` serves both sets. The `tiffin_road_*` metrics appear only with a
[road server](../integrate/roads.md). No label holds the id of a person or an order.
"""


def table(title, registry):
    rows = []
    for collector in registry._collector_to_names:
        for family in collector.collect():
            name = family.name + "_total" * (family.type == "counter")
            sampled = (label for sample in family.samples for label in sample.labels)
            labels = dict.fromkeys([*getattr(collector, "_labelnames", ()), *sampled])
            shown = ", ".join(f"`{label}`" for label in labels if label != "le")
            if name.startswith("tiffin_"):
                rows.append(f"| `{name}` | {family.type} | {shown} | {family.documentation} |\n")
    head = f"\n## {title}\n\n| name | type | labels | meaning |\n| --- | --- | --- | --- |\n"
    return head + "".join(sorted(rows))


def render():
    worker = Metrics()
    worker.follow_roads(lambda: RoadStats(True, 0, 0, 0, 0, "amap", 0, 0))
    gateway = GatewayMetrics(Hub())
    return INTRODUCTION + table("Worker", worker.registry) + table("Gateway", gateway.registry)


if __name__ == "__main__":
    PAGE.write_text(render())
