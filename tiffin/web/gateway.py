"""The gateway process: HTTP on one side, Kafka on the other."""

import asyncio
import gc
import logging
from contextlib import suppress

from prometheus_client import ProcessCollector

from streams.kafka.clients import BrokerError
from tiffin.errors import UserError
from tiffin.settings import Settings
from tiffin.web.app import build_app
from tiffin.web.feed import Feed
from tiffin.web.hub import Hub
from tiffin.web.metrics import GatewayMetrics
from tiffin.web.publisher import Publisher
from tiffin.web.server import prepare_to_listen, serving, stop_on_signals

log = logging.getLogger(__name__)


async def run_gateway(all_settings: Settings) -> None:
    settings, kafka = all_settings.gateway, all_settings.kafka
    prepare_to_listen(settings)
    hub = Hub()
    metrics = GatewayMetrics(hub)
    ProcessCollector(registry=metrics.registry)
    # A collection pauses every stream, so leave imported code out of it.
    gc.freeze()
    stop = stop_on_signals()
    publisher = Publisher(kafka)
    inbox = publisher if settings.accept_events else None
    app = build_app(hub, settings, metrics, all_settings, inbox=inbox)
    app.on_cleanup.append(lambda _: publisher.close())
    async with serving(app, settings.host, settings.port) as address:
        log.info("serving on %s", address)
        feed = asyncio.create_task(Feed(hub, kafka, metrics).run())
        feed.add_done_callback(lambda _: stop.set())
        await stop.wait()
        feed.cancel()
        try:
            with suppress(asyncio.CancelledError):
                await feed
        except BrokerError as error:
            raise UserError(str(error)) from None
