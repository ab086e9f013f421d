"""A worker's local copies: it keeps the standby ones up to date, and deletes those not needed."""

import asyncio
import logging

from streams.kafka.context import Context
from streams.kafka.errors import BROKER_FAULTS, describe
from streams.kafka.internals.app import App
from streams.kafka.placement import Member, Share
from streams.kafka.state.changelog import follow
from streams.kafka.state.local import LocalCopy
from streams.kafka.worker.folder import copies_on_disk, drop_old_copies

_RETRY_PAUSE_S = 2
_TIDY_EVERY_S = 600

log = logging.getLogger(__name__)


class Copies:
    """Knows which copies are warm, from one assignment to the next."""

    def __init__(self, context: Context, app: App) -> None:
        self._context, self._app = context, app
        self._share = Share()
        self.warm: set[int] = set()
        self.has_warmed_up = False  # since the start, it has once had all that it was to have
        context.metrics.cold_copies.set_function(lambda: len(self._share.standby - self.warm))

    def report(self) -> Member:
        on_disk = copies_on_disk(self._context.runtime.state_dir)
        return Member(self._share.owned, set(self.warm), on_disk)

    def keep(self, share: Share) -> list[asyncio.Task[None]]:
        """Gives the tasks that do so until they are cancelled."""
        self._share = share
        self.warm &= share.owned | share.standby
        self._check_if_all_warm()
        jobs = self._tidy(), *map(self._keep_standby, sorted(share.standby))
        return [asyncio.create_task(job) for job in jobs]

    async def _keep_standby(self, partition: int) -> None:
        kafka, local = self._context.kafka, LocalCopy(self._app.local_database(partition))
        while True:
            try:
                await follow(kafka, partition, local, lambda: self._note_up_to_date(partition))
            except BROKER_FAULTS as error:
                cause = {"partition": partition, "cause": describe(error)}
                log.warning("cannot update a standby copy", extra=cause)
                await asyncio.sleep(_RETRY_PAUSE_S)
            self.warm.discard(partition)

    def _note_up_to_date(self, partition: int) -> None:
        if partition not in self.warm:
            log.info("a standby copy is up to date", extra={"partition": partition})
            self.warm.add(partition)
            self._check_if_all_warm()

    def _check_if_all_warm(self) -> None:
        if self._share.standby <= self.warm:
            if self._share.awaited:
                self._app.consumer.ask_for_rebalance()
            else:
                self.has_warmed_up = True

    async def _tidy(self) -> None:
        needed = self._share.owned | self._share.standby
        while True:
            await asyncio.sleep(_TIDY_EVERY_S)
            self._app.close_databases(keep=needed)
            try:
                drop_old_copies(self._context.runtime.state_dir, needed)
            except OSError as error:
                log.warning("cannot delete an old local copy", extra={"cause": str(error)})
