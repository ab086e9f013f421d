"""What each courier was last told, stored so that a restart takes up the same routes and offers."""

from streams.dispatch.planning.courier import Step
from streams.dispatch.planning.progress import step_of
from streams.dispatch.storage.rows import from_row, to_row
from streams.dispatch.storage.tables import Tables
from streams.messages import Recommendation


class SentRecommendations:
    """The latest recommendation of each courier, and the count and version of them all."""

    def __init__(self, tables: Tables) -> None:
        self._tables = tables
        self.messages = {
            courier_id: Recommendation.model_validate(from_row(row)["message"])
            for courier_id, row in sorted(tables.advice.items())
        }
        self.routes = {key: _steps(message) for key, message in self.messages.items()}
        counts = from_row(tables.zone["published"]) if "published" in tables.zone else {}
        self.count: int = counts.get("recommendations", 0)
        self._last_version: int = counts.get("last_version", 0)

    def next_version(self, now_s: float) -> int:
        """Counts up from the time, so that it also rises for a courier who comes from elsewhere."""
        return max(int(now_s * 1000), self._last_version + 1)

    def add(self, message: Recommendation) -> None:
        courier_id = message.courier_id
        self.messages[courier_id], self.routes[courier_id] = message, _steps(message)
        self._tables.advice[courier_id] = to_row({"message": message.model_dump()})
        self.count += 1
        self._last_version = max(self._last_version, message.version)
        counts = {"recommendations": self.count, "last_version": self._last_version}
        self._tables.zone["published"] = to_row(counts)

    def forget(self, courier_id: str) -> None:
        if self.messages.pop(courier_id, None):
            del self.routes[courier_id], self._tables.advice[courier_id]


def _steps(message: Recommendation) -> tuple[Step, ...]:
    return tuple(map(step_of, message.route))
