"""Picks up new model files while the worker runs."""

import asyncio
import logging

from models import ModelError, ModelFolder, Predictor
from streams.metrics import Metrics

log = logging.getLogger(__name__)


async def follow_models(predictor: Predictor, metrics: Metrics, interval_s: float) -> None:
    metrics.set_model(predictor.version)
    while isinstance(predictor, ModelFolder):
        await asyncio.sleep(interval_s)
        try:
            has_changed = await asyncio.to_thread(predictor.refresh)
        except ModelError as error:
            metrics.model_reloads.labels("refused").inc()
            log.error("new models refused; the old ones keep serving", extra={"cause": str(error)})
            continue
        if has_changed:
            metrics.model_reloads.labels("loaded").inc()
            metrics.set_model(predictor.version)
            log.info("new models loaded", extra={"version": predictor.version})
