"""Builds the parts that settings name."""

from models import HistoryPredictor, ModelFolder, Predictor, QuotePredictor
from streams.settings import CoreSettings


def build_predictor(settings: CoreSettings) -> Predictor:
    if settings.prediction.source == "quoted":
        return QuotePredictor()
    if settings.prediction.models is not None:
        return ModelFolder(settings.prediction.models)
    return HistoryPredictor()
