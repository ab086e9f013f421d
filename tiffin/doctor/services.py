"""The schema registry, the models and the road server."""

import asyncio
from collections.abc import Iterator

from models import ModelError, ModelFolder
from models.files import FILE_NAME
from streams.events import Event, OrderPosted
from streams.kafka.formats import Decoder, RegistryError
from streams.kafka.settings import KafkaSettings
from streams.kafka.setup.findings import Finding
from streams.settings import CoreSettings
from streams.travel.roads import probe

_STEP_DEGREES = 0.005  # about 500 m


async def check_registry(kafka: KafkaSettings) -> tuple[Decoder | None, Finding]:
    decoder = None
    try:
        decoder = Decoder(kafka.schema_registry, kafka.time_zone)
        if decoder.registry is None:
            return decoder, Finding("note", "registry", "none is set, so inputs must be JSON")
        await asyncio.to_thread(decoder.registry.check)
    except RegistryError as error:
        return decoder, Finding("error", "registry", str(error))
    return decoder, Finding("ok", "registry", f"{kafka.schema_registry.url} answers")


def check_models(settings: CoreSettings) -> Iterator[Finding]:
    predictions = [each.prediction for each in _by_zone(settings).values()]
    folders = {each.models for each in predictions if each.models and each.source != "quoted"}
    if not folders:
        yield Finding("note", "models", "none are used; `tiffin train` makes them from a history")
    for folder in sorted(folders):
        if not (folder / FILE_NAME).exists():
            text = f"{folder} has no {FILE_NAME}, so forecasts come from histories alone"
            yield Finding(
                "warning", "models", text, "check prediction.models, or run `tiffin train`"
            )
            continue
        try:
            yield Finding("ok", "models", f"{folder} has version {ModelFolder(folder).version}")
        except ModelError as error:
            yield Finding("error", "models", str(error), "check prediction.models")


def check_roads(settings: CoreSettings, events: list[Event]) -> Iterator[Finding]:
    """Asks each road server for one leg, which a paid service bills."""
    by_zone = _by_zone(settings)
    legs: dict[str | None, tuple[tuple[float, float], tuple[float, float]]] = {}
    for name, own in by_zone.items():
        for zone, (lat, lon) in own.zone.centres.items():
            if (zone if zone in by_zone else None) == name:
                legs[name] = (lat, lon), (lat + _STEP_DEGREES, lon)
    for event in events:
        if isinstance(event, OrderPosted):
            leg = (event.pickup.lat, event.pickup.lon), (event.dropoff.lat, event.dropoff.lon)
            legs[event.zone if event.zone in by_zone else None] = leg
    checked = []
    for name in sorted(by_zone, key=lambda name: name not in legs):
        travel = by_zone[name].travel
        if (provider := travel.road_provider) is None or travel in checked:
            continue
        checked.append(travel)
        what = provider if name is None else f"{provider}, for zone {name},"
        if name not in legs:
            text = f"{what} was not asked, since no place on its map is known"
            yield Finding("warning", "roads", text, "publish an order or set zone.centres")
        elif cause := probe(travel, *legs[name]):
            advice = f"check travel.{provider} and travel.coordinates"
            yield Finding("error", "roads", f"{what} failed: {cause}", advice)
        else:
            yield Finding("ok", "roads", f"{what} timed a leg")
    if not checked:
        yield Finding("note", "roads", "none are set, so times come from straight lines")


def _by_zone(settings: CoreSettings) -> dict[str | None, CoreSettings]:
    """None stands for every zone without settings of its own."""
    return {None: settings, **{name: settings.for_zone(name) for name in settings.zones}}
