"""What each courier was last told, stored so that a restart takes up the same routes and offers."""

from streams.dispatch.planning.courier import Step
from streams.dispatch.planning.progress import step_of
from streams.dispatch.storage.rows import from_row, to_row
from streams.dispatch.storage.tables import Tables
from streams.messages import Recommendation

ENDED_OFFERS_KEPT_S = 1800  # a tap made with no signal may come this much later


class SentRecommendations:
    """The latest recommendation of each courier, and the count and version of them all."""

    def __init__(self, tables: Tables) -> None:
        self._tables = tables
        rows = {courier_id: from_row(row) for courier_id, row in sorted(tables.advice.items())}
        self.messages = {
            key: Recommendation.model_validate(row["message"]) for key, row in rows.items()
        }
        # By courier and order, when the last few offers ended.
        self._ended_s: dict[str, dict[str, float]] = {
            key: dict(row["ended_s"]) for key, row in rows.items() if "ended_s" in row
        }
        self.routes = {key: _steps(message) for key, message in self.messages.items()}
        counts = from_row(tables.zone["published"]) if "published" in tables.zone else {}
        self.count: int = counts.get("recommendations", 0)
        self._last_version: int = counts.get("last_version", 0)

    def next_version(self, now_s: float) -> int:
        """Counts up from the time, so that it also rises for a courier who comes from elsewhere."""
        return max(int(now_s * 1000), self._last_version + 1)

    def offered_until_s(self, courier_id: str, order_id: str) -> float | None:
        """None if the order has not lately been offered to the courier."""
        last = self.messages.get(courier_id)
        standing_s = {take.order_id: take.expires_at for take in last.take} if last else {}
        return (self._ended_s.get(courier_id, {}) | standing_s).get(order_id)

    def add(self, message: Recommendation) -> None:
        courier_id, last = message.courier_id, self.messages.get(message.courier_id)
        ended_s, kept = self._ended_s.pop(courier_id, {}), {o.order_id for o in message.orders}
        for take in last.take if last else ():
            ended_s[take.order_id] = min(message.at, take.expires_at)
        since_s = message.at - ENDED_OFFERS_KEPT_S
        if ended_s := {o: at_s for o, at_s in ended_s.items() if o not in kept and at_s > since_s}:
            self._ended_s[courier_id] = ended_s
        self.messages[courier_id], self.routes[courier_id] = message, _steps(message)
        row = {"message": message.model_dump(), "ended_s": tuple(ended_s.items()) or None}
        self._tables.advice[courier_id] = to_row(row)
        self.count += 1
        self._last_version = max(self._last_version, message.version)
        counts = {"recommendations": self.count, "last_version": self._last_version}
        self._tables.zone["published"] = to_row(counts)

    def forget(self, courier_id: str) -> None:
        self._ended_s.pop(courier_id, None)
        if self.messages.pop(courier_id, None):
            del self.routes[courier_id], self._tables.advice[courier_id]


def _steps(message: Recommendation) -> tuple[Step, ...]:
    return tuple(map(step_of, message.route))
