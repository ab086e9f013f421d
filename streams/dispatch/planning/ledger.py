"""What each courier was last told, stored so that a restart takes up the same offers."""

from typing import NamedTuple

from solver import DROPOFF, PICKUP, RECHARGE
from streams.dispatch.planning.rider import Step
from streams.dispatch.rows import from_row, to_row
from streams.dispatch.tables import Tables
from streams.messages import Recommendation

ACTIONS = {"pickup": PICKUP, "dropoff": DROPOFF, "recharge": RECHARGE}
# An ignored order is not put to the same courier again for this long.
PASS_LASTS_S = 600
PASSES_KEPT = 32


class Advice(NamedTuple):
    message: Recommendation
    arrived_at_s: float | None = None  # at the route's first stop
    passed_at_s: tuple[tuple[str, float], ...] = ()  # offers that ran out, since the last claim

    @property
    def steps(self) -> tuple[Step, ...]:
        return tuple(
            (stop.order_id or stop.station or "", ACTIONS[stop.action])
            for stop in self.message.route
        )

    def has_passed(self, order_id: str, now_s: float) -> bool:
        return any(o == order_id and now_s < at_s + PASS_LASTS_S for o, at_s in self.passed_at_s)


class Ledger:
    def __init__(self, tables: Tables) -> None:
        self._tables = tables
        self.advice: dict[str, Advice] = {}
        self._first_expiry_s: dict[str, float] = {}
        for courier_id, row in sorted(tables.advice.items()):
            fields = from_row(row)
            passes = tuple((order_id, at_s) for order_id, at_s in fields["passed_at_s"])
            message = Recommendation.model_validate(fields["message"])
            self._index(courier_id, Advice(message, fields.get("arrived_at_s"), passes))
        counts = from_row(tables.zone["published"]) if "published" in tables.zone else {}
        self.published: int = counts.get("recommendations", 0)
        self._last_version: int = counts.get("last_version", 0)

    def message(self, courier_id: str) -> Recommendation | None:
        advice = self.advice.get(courier_id)
        return advice.message if advice else None

    def next_version(self, now_s: float) -> int:
        """Counts up from the time, so that it also rises for a courier who comes from elsewhere."""
        return max(int(now_s * 1000), self._last_version + 1)

    def publish(self, message: Recommendation) -> None:
        advice = self.advice.get(message.courier_id, Advice(message))
        same_first_stop = _first_place(advice.message) == _first_place(message)
        arrived_at_s = advice.arrived_at_s if same_first_stop else None
        self._store(Advice(message, arrived_at_s, advice.passed_at_s))
        self.published += 1
        self._last_version = message.version
        counts = {"recommendations": self.published, "last_version": message.version}
        self._tables.zone["published"] = to_row(counts)

    def note_arrival(self, courier_id: str, at_s: float | None) -> None:
        if self.advice[courier_id].arrived_at_s != at_s:
            self._store(self.advice[courier_id]._replace(arrived_at_s=at_s))

    def note_pass(self, courier_id: str, order_id: str, at_s: float) -> None:
        if advice := self.advice.get(courier_id):
            passes = (*advice.passed_at_s, (order_id, at_s))[-PASSES_KEPT:]
            self._store(advice._replace(passed_at_s=passes))

    def note_claim(self, courier_id: str) -> None:
        if (advice := self.advice.get(courier_id)) and advice.passed_at_s:
            self._store(advice._replace(passed_at_s=()))

    def expired_offers(self, now_s: float) -> list[tuple[str, str]]:
        return [
            (courier_id, take.order_id)
            for courier_id, expiry_s in self._first_expiry_s.items()
            if expiry_s <= now_s
            for take in self.advice[courier_id].message.take
            if take.expires_at <= now_s
        ]

    def forget(self, courier_id: str) -> None:
        self._first_expiry_s.pop(courier_id, None)
        if self.advice.pop(courier_id, None):
            del self._tables.advice[courier_id]

    def _store(self, advice: Advice) -> None:
        self._index(advice.message.courier_id, advice)
        fields = advice._asdict() | {"message": advice.message.model_dump(mode="json")}
        self._tables.advice[advice.message.courier_id] = to_row(fields)

    def _index(self, courier_id: str, advice: Advice) -> None:
        self.advice[courier_id] = advice
        if advice.message.take:
            self._first_expiry_s[courier_id] = min(take.expires_at for take in advice.message.take)
        else:
            self._first_expiry_s.pop(courier_id, None)


def _first_place(message: Recommendation) -> object:
    return message.route[0].position if message.route else None
