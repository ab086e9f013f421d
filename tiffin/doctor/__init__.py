"""Checks a set-up before its first start, and changes nothing."""

from collections.abc import AsyncIterator

from streams.kafka.errors import BROKER_FAULTS, as_missing_right
from streams.kafka.setup.findings import Finding
from streams.kafka.topics import ensure_outlook_topic
from tiffin.doctor.cluster import check_cluster
from tiffin.doctor.inputs import Sample, check_sample, take_sample
from tiffin.doctor.services import check_models, check_registry, check_roads
from tiffin.settings import Settings


async def examine(settings: Settings, sample_size: int) -> AsyncIterator[Finding]:
    """A check that fails keeps only those from running that need it."""
    kafka, sample = settings.kafka, Sample()
    decoder, registry = await check_registry(kafka)
    try:
        findings, readable = await check_cluster(kafka)
        if settings.worker.publish_outlook:
            findings += (await ensure_outlook_topic(kafka, dry_run=True))[1]
        for finding in findings:
            yield finding
        sample = await take_sample(kafka, readable, decoder, sample_size)
    except BROKER_FAULTS as error:
        text = str(as_missing_right(error, kafka) or error) or "the broker stopped answering"
        yield Finding("error", "broker", text)
    for finding in (registry, *check_sample(sample, settings)):
        yield finding
    for finding in (*check_models(settings), *check_roads(settings, sample.events)):
        yield finding
