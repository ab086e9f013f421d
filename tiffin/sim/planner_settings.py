"""The planner's settings that match a day."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
from pydantic import ValidationError

from streams.section import merge_values
from streams.settings import CoreSettings
from tiffin.errors import UserError
from tiffin.sim.day import Day
from tiffin.sim.options import Options

ZONE = "replay"  # Of a day played in process.

Sections = Mapping[str, Mapping[str, Any]]


def planner_sections(
    day: Day, options: Options, overrides: Sections | None = None
) -> dict[str, dict[str, Any]]:
    """The day's physics and place, then the overrides, then the options; later ones win."""
    merged: dict[str, Any] = {}
    physics = {} if options.hides(day.physics) else _from_physics(day, options)
    for layer in (physics, _from_place(day), overrides or {}, _from_options(day, options)):
        merged = merge_values(merged, {name: dict(values) for name, values in layer.items()})
    return merged


def planner_settings(day: Day, options: Options, overrides: Sections | None = None) -> CoreSettings:
    """Overrides come by section, as in `{"dispatch": {"bag_price_per_min": 0}}`."""
    try:
        return CoreSettings.model_validate(planner_sections(day, options, overrides))
    except ValidationError as error:
        first = error.errors()[0]
        raise UserError(f"settings: {'.'.join(map(str, first['loc']))}: {first['msg']}") from None


def _from_physics(day: Day, options: Options) -> Sections:
    physics = day.physics
    return {
        "courier": {
            "pickup_service_min": physics.pickup_service_min,
            "dropoff_service_min": physics.dropoff_service_min,
            "stamp_share": 0.5,
        },
        "travel": {
            "detour_factor": physics.detour_factor,
            "round_up_to_min": 1 if physics.whole_minutes else 0,
            "learn_correction": options.rush_slowdown > 0 or options.speed_spread > 0,
        },
    }


def _from_place(day: Day) -> Sections:
    centres = day.centre and {ZONE: [day.centre[1], day.centre[0]]}
    zone = {
        name: value for name, value in (("centres", centres), ("timezone", day.timezone)) if value
    }
    return {"zone": zone} if zone else {}


def _from_options(day: Day, options: Options) -> Sections:
    sections: dict[str, dict[str, Any]] = {
        "dispatch": {"policy": options.policy},
        "prediction": {"source": "learned" if options.ready == "learned" else "quoted"},
    }
    if options.set_rules:
        sections["dispatch"] |= {"single_store_bundles": True, "allow_diversion": False}
    if options.battery_km is not None:
        sections["battery"] = {"full_range_km": options.battery_km}
    if options.stations:
        sections.setdefault("battery", {})["stations"] = _stations(day, options.stations)
    return sections


def _stations(day: Day, count: int) -> list[dict[str, Any]]:
    """At the centres of the clusters of stores and doors."""
    from scipy.cluster.vq import kmeans  # Slow to import, and few replays need it.

    points = np.array([point for order in day.orders for point in (order.pickup, order.dropoff)])
    centres, _ = kmeans(points.astype(float), min(count, len(points)), iter=3, seed=0)
    places = [day.ground.place((float(east), float(north))) for east, north in centres]
    return [
        {"name": f"station-{number}", "lat": place.lat, "lon": place.lon}
        for number, place in enumerate(places, 1)
    ]


def as_toml(sections: Sections) -> str:
    """For `tiffin worker --config`."""
    return "\n".join(
        f"[{name}]\n" + "".join(f"{pair}\n" for pair in _toml_pairs(values))
        for name, values in sections.items()
    )


def _toml_pairs(values: Mapping[str, Any]) -> list[str]:
    return [
        f"{_toml_key(key)} = {_toml_value(value)}"
        for key, value in values.items()
        if value is not None
    ]


def _toml_key(key: str) -> str:
    return key if key.isascii() and key.isidentifier() else _toml_value(key)


def _toml_value(value: object) -> str:
    if isinstance(value, Mapping):
        return f"{{ {', '.join(_toml_pairs(value))} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_toml_value, value))}]"
    return json.dumps(value, ensure_ascii=False)
