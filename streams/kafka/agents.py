"""The Faust agents: one for intake, and one for each partition of the zone log.

An agent runs while its partitions are assigned to this worker. After a failed send it starts again
from what is stored, as after a crash.
"""

import time
from collections import defaultdict

from aiokafka import AIOKafkaProducer

from streams.events import DeadLetter
from streams.kafka.catch_up import CatchUp
from streams.kafka.clients import open_producer, partition_of, send_all, send_in_batches
from streams.kafka.context import Context
from streams.kafka.intake.backlog import Backlog
from streams.kafka.intake.merge import Burst, Merge
from streams.kafka.intake.schemas import wait_for_schemas
from streams.kafka.internals.stream import AgentStream
from streams.kafka.outgoing import as_letter_record, as_records, as_tombstones
from streams.kafka.state.changelog import take_over
from streams.running.records import Record
from streams.running.thread import PlanningThread
from streams.running.zone_log import encode_event


async def take_in_events(stream: AgentStream, context: Context, backlog: Backlog) -> None:
    """Checks the platform's messages, and forwards each to its zone's log, oldest first."""
    kinds = context.kafka.input_topics
    async with open_producer(context.kafka) as producer:
        marks = await stream.start_at_committed_offsets()
        merge = Merge(stream.progress, kinds, context.decoder)
        backlog.follow(merge, stream.wake, marks)
        async for records in stream.bursts():
            await wait_for_schemas(records, stream, context, backlog.hold)
            merge.add(records)
            while burst := merge.take(until_s=backlog.horizon_s):
                # Dead letters go first: while they are refused, no event is forwarded twice.
                with backlog.hold.if_refused(record for record, _ in burst.refused):
                    await _send_dead_letters(producer, [each for _, each in burst.refused], context)
                with backlog.hold.if_refused(record for record, _ in burst.accepted):
                    stream.pass_on(await _forward(producer, burst, context, backlog))
                # Only now may the offsets of these records be committed.
                stream.finish(burst.records)
                backlog.note_forwarded(len(burst.records))
                context.metrics.count_events(kinds[record.topic] for record in burst.records)
            backlog.note_forwarded()


async def run_zones(stream: AgentStream, context: Context, backlog: Backlog) -> None:
    """Works through one partition of the zone log in rounds: apply, plan, commit, publish."""
    kafka, (tp,) = context.kafka, stream.partitions
    local = stream.open_local_copy()
    async with (
        take_over(kafka, tp.partition, local, stream.note_alive) as changelog,
        open_producer(kafka) as producer,
        context.paused_zones.resume(tp.partition, local, context.runtime) as zones,
        PlanningThread(tp.partition) as thread,
    ):
        await thread.run(zones.open_stored)
        progress = await stream.start_at(changelog.applied_to)
        catch_up = CatchUp(progress, backlog, context.worker.stale_after_s)
        async for records in stream.bursts(zones.most_records):
            catch_up.note(records)
            may_plan = catch_up.is_over
            is_stale = await catch_up.lacks_held_events(records, stream.end_offset)
            zones.note_stale(is_stale)
            # Time stands still while older events may be on their way from any worker.
            may_tick = may_plan and not (backlog.is_long or is_stale)
            if records or (may_plan and progress.is_drained and zones.has_work(may_tick)):
                await changelog.begin()
                # 1. Apply every waiting record to a buffer over the tables.
                result = await thread.run(zones.apply, records, may_plan, may_tick)
                # 2. Re-plan each zone once.
                await thread.run(zones.plan, result)
                # 3. Commit. Dead letters go first, since their records are not read again.
                await _send_dead_letters(producer, result.dead_letters, context)
                outlooks = as_records(result.outlooks, kafka)
                await changelog.commit(result.changes, progress.offset_after(records), outlooks)
                # 4. Publish.
                advice = as_records(result.recommendations, kafka)
                await send_all(producer, advice + as_tombstones(result.forgotten, kafka))
                zones.note_published(result, is_pressed=progress.lag > len(records))
                await send_all(producer, as_records(result.progress, kafka))
                stream.finish(records)
            if may_plan and zones.has_reports():
                await send_all(producer, as_records(await thread.run(zones.report), kafka))
            local.compact_daily()


async def _forward(
    producer: AIOKafkaProducer, burst: Burst, context: Context, backlog: Backlog
) -> list[Record]:
    """Gives the records of the zone log that were written."""
    zone_log, now_s = context.kafka.zone_log_topic, time.time()
    count = len(await producer.partitions_for(zone_log))
    places = {zone: partition_of(zone, count) for zone in {e.zone for _, e in burst.accepted}}
    events, forwards = defaultdict(list), defaultdict(list)
    for record, event in burst.accepted:
        is_old = backlog.is_old(record, is_last=record is burst.records[-1])
        value, partition = encode_event(event, record, backlogged=is_old), places[event.zone]
        events[partition].append(event)
        forwards[partition].append((event.zone.encode(), value))
    return [
        Record(zone_log, partition, offset, now_s, value, event=event)
        for partition, offsets in (await send_in_batches(producer, zone_log, forwards)).items()
        for offset, (_, value), event in zip(
            offsets, forwards[partition], events[partition], strict=True
        )
    ]


async def _send_dead_letters(
    producer: AIOKafkaProducer, letters: list[DeadLetter], context: Context
) -> None:
    if letters:
        await send_all(producer, (as_letter_record(each, context.kafka) for each in letters))
        context.runtime.report_refused(letters)
