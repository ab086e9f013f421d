"""The one thread that talks to the road server, so that planning never has to."""

import logging
import threading
import time
from collections import OrderedDict

import numpy as np

from streams.travel.coordinates import to_wgs84
from streams.travel.distance import Floats
from streams.travel.roads.blocks import Block, missing_blocks
from streams.travel.roads.cache import LegCache, Spot, point_of
from streams.travel.roads.osrm import NoAnswerError, RefusedError, request_table
from streams.travel.settings import TravelSettings

log = logging.getLogger(__name__)

Question = tuple[Spot, ...]

RETRY_AFTER_S = 1.0
_MOST_QUESTIONS = 1000
_FIRST_SIDE = 100  # osrm-routed allows 100 by 100 unless told otherwise
_NOTABLE_S = 30  # a leg that was off by less is not worth planning again


class Fetcher:
    """Fills the cache, newest question first. Hold `changed` to use this or the cache."""

    def __init__(self, settings: TravelSettings, cache: LegCache) -> None:
        self.changed = threading.Condition()
        self.is_up = True
        self.requests = 0
        self.failed_requests = 0
        self.surprises = 0  # answers that differ notably from what planning was told
        self._settings = settings
        self._cache = cache
        self._side = _FIRST_SIDE
        # Each open question, with the seconds that planning went on with meanwhile, if it has.
        self._open: OrderedDict[Question, Floats | None] = OrderedDict()
        self._is_closed = False
        threading.Thread(target=self._run, name="road-server", daemon=True).start()

    def ask(self, question: Question, assumed_s: Floats | None = None) -> None:
        if self._open.get(question) is None:
            self._open[question] = assumed_s
        self._open.move_to_end(question)
        if len(self._open) > _MOST_QUESTIONS:
            self._open.popitem(last=False)
        self.changed.notify_all()

    def wait_for(self, question: Question, timeout_s: float) -> None:
        self.changed.wait_for(
            lambda: question not in self._open or not self.is_up or self._is_closed, timeout_s
        )

    def close(self) -> None:
        self._is_closed = True
        self.changed.notify_all()

    def _run(self) -> None:
        while (question := self._next_question()) is not None:
            try:
                self._answer(question)
            except NoAnswerError as error:
                self._note_failure(question, str(error), ask_again=True)
            except RefusedError as error:
                if str(error) == "TooBig" and self._side > 1:
                    self._side //= 2
                else:
                    self._note_failure(question, f"it refused with {error}", ask_again=False)
            except Exception as error:  # if this thread died, the server would look up for ever
                self._note_failure(question, type(error).__name__, ask_again=False)

    def _next_question(self) -> Question | None:
        with self.changed:
            self.changed.wait_for(lambda: self._open or self._is_closed)
            return None if self._is_closed else next(reversed(self._open))

    def _answer(self, question: Question) -> None:
        with self.changed:
            missing = self._cache.missing(question)
        for block in missing_blocks(question, missing, self._side):
            self._fetch(block)
        with self.changed:
            assumed_s = self._open.pop(question, None)
            if assumed_s is not None:
                seconds, _ = self._cache.look_up(question)
                self.surprises += not np.allclose(seconds, assumed_s, rtol=0, atol=_NOTABLE_S)
            self.changed.notify_all()

    def _fetch(self, block: Block) -> None:
        system = self._settings.coordinates
        sources, destinations = (
            [to_wgs84(point_of(spot), system) for spot in spots] for spots in block
        )
        table = request_table(self._settings.osrm, sources, destinations)
        with self.changed:
            self._cache.store(*block, table)
            self.requests += 1
            if not self.is_up:
                log.info("the road server answers again")
                self.is_up = True
                self.surprises += 1  # questions may have been dropped meanwhile

    def _note_failure(self, question: Question, cause: str, ask_again: bool) -> None:
        with self.changed:
            if self.is_up:
                url = self._settings.osrm.url
                log.warning("no road times from %s (%s); planning on estimates", url, cause)
            self.is_up = False
            self.requests += 1
            self.failed_requests += 1
            if not ask_again:
                self._open.pop(question, None)
            elif question in self._open:
                self._open.move_to_end(question, last=False)
            self.changed.notify_all()
        time.sleep(RETRY_AFTER_S)
