"""Picks up new model files while the worker runs."""

import asyncio
import logging

from models import ModelError, ModelFolder, Predictor
from streams.metrics import Metrics

log = logging.getLogger(__name__)


async def follow_models(predictors: list[Predictor], metrics: Metrics, interval_s: float) -> None:
    metrics.set_model(*(predictor.version for predictor in predictors))
    while folders := [each for each in predictors if isinstance(each, ModelFolder)]:
        await asyncio.sleep(interval_s)
        for folder in folders:
            if await _reload(folder, metrics):
                metrics.set_model(*(predictor.version for predictor in predictors))


async def _reload(folder: ModelFolder, metrics: Metrics) -> bool:
    try:
        has_changed = await asyncio.to_thread(folder.refresh)
    except ModelError as error:
        metrics.model_reloads.labels("refused").inc()
        log.error("new models refused; the old ones keep serving", extra={"cause": str(error)})
        return False
    if has_changed:
        metrics.model_reloads.labels("loaded").inc()
        log.info("new models loaded", extra={"version": folder.version})
    return has_changed
