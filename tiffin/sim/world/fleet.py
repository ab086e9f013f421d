"""All the couriers of a day. Only those with something due are touched."""

from collections.abc import Iterable, Iterator, Sequence
from operator import attrgetter

import numpy as np

from streams.messages import Recommendation
from tiffin.sim.day import INSTANT_MIN, Day
from tiffin.sim.world.courier import Courier, Phase
from tiffin.sim.world.platform import Platform


class Fleet:
    """Within an instant, couriers act in the order in which their shifts began."""

    def __init__(self, couriers: Sequence[Courier], day: Day, platform: Platform) -> None:
        self._day = day
        self._platform = platform
        self._couriers = sorted(couriers, key=attrgetter("shift.on_min"))
        self._rows = {each.shift.courier_id: row for row, each in enumerate(self._couriers)}
        self._gone = 0
        self._now_min = -np.inf
        self._next_min = np.array([each.next_min for each in self._couriers], float)
        self._reported_min = np.full(len(couriers), np.inf)
        # False where the last report would still be right, but for its time.
        self._may_have_moved = np.zeros(len(couriers), bool)

    @property
    def is_finished(self) -> bool:
        return self._gone == len(self._couriers)

    def online(self) -> Iterator[Courier]:
        return (each for each in self._couriers if self._is_online(each))

    def advance(self, now_min: float) -> None:
        """Plays all that happens up to this instant, and sends the reports that are due."""
        self._now_min = now_min
        is_busy = self._next_min <= now_min + INSTANT_MIN
        is_due = now_min - self._reported_min > self._day.idle_report_min - INSTANT_MIN
        is_busy |= self._may_have_moved
        rows = np.flatnonzero(is_busy | is_due)
        self._reported_min[rows] = now_min
        couriers, publish, now_s = self._couriers, self._platform.publish, self._day.unix_s(now_min)
        for row, has_news in zip(rows.tolist(), is_busy[rows].tolist(), strict=True):
            if has_news:
                couriers[row].advance(now_min, Phase.FACTS)
                couriers[row].report_if_due()
                self._note(row)
            else:
                publish(couriers[row].reports.repeat(now_min, now_s))

    def answer(self, published: Iterable[Recommendation]) -> None:
        """Hands out the advice, and makes the claims that are due in this instant."""
        for advice in published:
            row = self._rows.get(advice.courier_id)
            if row is not None and self._is_online(self._couriers[row]):
                self._couriers[row].follow(advice, self._now_min)
                self._next_min[row] = self._now_min
        for row in np.flatnonzero(self._next_min <= self._now_min + INSTANT_MIN).tolist():
            self._couriers[row].advance(self._now_min, Phase.CLAIMS)
            self._note(row)

    def _is_online(self, courier: Courier) -> bool:
        return courier.shift.on_min <= self._now_min + INSTANT_MIN and not courier.is_gone

    def _note(self, row: int) -> None:
        courier = self._couriers[row]
        self._gone += courier.is_gone
        self._next_min[row] = courier.next_min
        self._reported_min[row] = np.inf if courier.is_gone else courier.reports.last_min
        self._may_have_moved[row] = not courier.is_gone and courier.has_moved
