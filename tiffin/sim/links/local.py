"""A planner in this process."""

from collections.abc import Iterable, Sequence

from features import OrderFacts
from models import Predictor
from streams.dispatch import Dispatcher
from streams.events import Event, PastOrder
from streams.messages import Recommendation
from streams.settings import CoreSettings


class LocalLink:
    """Hands events straight to a dispatcher."""

    def __init__(self, settings: CoreSettings, predictor: Predictor | None = None) -> None:
        self.dispatcher = Dispatcher(settings, predictor)
        self.refusals: list[str] = []
        self.now_s: float | None = None  # The time of receipt, which the simulation keeps.

    def backfill(self, zone: str, history: Iterable[OrderFacts]) -> None:
        for facts in history:
            self.dispatcher.apply(PastOrder(zone, facts))

    def exchange(self, events: Sequence[Event]) -> list[Recommendation]:
        for event in events:
            for refusal in self.dispatcher.apply(event, self.now_s):
                self.refusals.append(refusal.reason)
        return self.dispatcher.replan()
