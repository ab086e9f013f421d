"""One zone: events in, recommendations out, with no I/O and no wall clock."""

from itertools import chain
from math import inf

from models import Predictor
from streams.dispatch.facts.bounds import Bounds
from streams.dispatch.facts.erasure import Erasures
from streams.dispatch.facts.order_book import CLOSED_ORDER_KEPT_S, OrderBook
from streams.dispatch.facts.refusal import Refusal, check_fee
from streams.dispatch.facts.roster import Roster
from streams.dispatch.facts.sightings import Sightings
from streams.dispatch.learning.learner import Learning
from streams.dispatch.parameters import DEFAULTS, FleetParameters
from streams.dispatch.planning.state import Affected
from streams.dispatch.recorder import Recorder
from streams.dispatch.rounds import Rounds
from streams.dispatch.storage.migration import migrate
from streams.dispatch.storage.tables import Tables
from streams.dispatch.telemetry import Telemetry
from streams.dispatch.time.dating import Dated, Dating
from streams.events import CourierStatus, Event, PastOrder, Tick
from streams.events.inbound import without_private_position
from streams.events.internal import Erasure, Person
from streams.messages import DeliveryOutlook, Recommendation, ZoneProgress, ZoneStatus
from streams.settings import CoreSettings
from streams.travel import TravelTimes

SWEEP_EVERY_S = 30
FORGET_COURIERS_EVERY_S = 3600


class Zone:
    """Dispatch for one zone. It caches `tables`: build a new one if they change behind its back."""

    def __init__(
        self,
        name: str,
        tables: Tables,
        settings: CoreSettings,
        predictor: Predictor,
        travel: TravelTimes,
        *,
        _parameters: FleetParameters | None = None,  # for benchmarks, and not stable
    ) -> None:
        self.name, self.tables = name, tables
        self._settings, self._predictor = settings.for_zone(name), predictor
        self._travel = travel
        self._parameters = _parameters or DEFAULTS[self._settings.dispatch.goal]
        self._forgotten: list[str] = []
        migrate(tables)
        self._open()

    def _open(self) -> None:
        """Builds every part from the tables."""
        name, tables, settings, travel = self.name, self.tables, self._settings, self._travel
        self._forgot_at_s, self._turns_back = 0.0, 0
        self._erasures = Erasures(tables)
        limits = settings.zone
        trusted_jump_s = 60 * limits.trusted_jump_min
        self._roster = roster = Roster(tables, settings.courier, trusted_jump_s)
        self._dating = Dating(tables.zone, roster.couriers, trusted_jump_s)
        self._clock, sources = self._dating.clock, self._dating.sources
        self._bounds = Bounds(tables.zone, limits.radius_km, limits.centres.get(name))
        self._book = book = OrderBook(tables, self._predictor, 60 * limits.order_lifetime_min)
        self._sightings = sightings = Sightings(roster, self.now_s)
        self._learning = learning = Learning(tables.zone, settings, roster, travel)
        facts = book, roster, sightings, sources, learning
        self._rounds = rounds = Rounds(name, tables, settings, self._parameters, travel, *facts)
        self._state, sent = rounds.state, rounds.sent
        self._recorder = Recorder(*facts, rounds.state, rounds.offers, sent, settings)
        offered = (take.order_id for message in sent.messages.values() for take in message.take)
        self._recorder.affected.orders = dict.fromkeys([*book.live, *offered])
        self._recorder.affected.couriers = dict.fromkeys(roster.couriers)

    @property
    def now_s(self) -> float | None:
        """The zone's clock; None before its first event."""
        return self._clock.now_s

    @property
    def is_active(self) -> bool:
        """Whether anything would expire if time passed."""
        return self._book.is_active or bool(self._roster.couriers)

    def apply(
        self, event: Event | Tick | PastOrder | Erasure, received_at_s: float | None = None
    ) -> list[Refusal]:
        """Records an event. Repeats, and any order of arrival, are harmless.

        `received_at_s` is when the broker got it, if that is known: nothing happened later.
        """
        if isinstance(event, PastOrder):
            self._backfill(event)
            return self._record([])
        if isinstance(event, Tick):
            return self._record(self._dating.tick(event.at))
        if isinstance(event, Erasure):
            self._erase(event.person, event.at)
            return []
        kept = self._erasures.without_erased(without_private_position(event), self._roster.couriers)
        refusal = kept and (
            check_fee(kept, self._settings.dispatch.goal) or self._bounds.check(kept)
        )
        if refusal or not kept:
            self._dating.count_refused()
            return [refusal._replace(event=event)] if refusal else []
        order = None if isinstance(kept, CourierStatus) else self._book.live.get(kept.order_id)
        dated, refusals = self._dating.admit(kept, order, received_at_s or inf)
        return refusals + self._record(dated)

    def end_of_input(self) -> list[Refusal]:
        """Refuses the events held back for their date, as no more will come to vouch for them."""
        dated, refusals = self._dating.end_of_input()
        return refusals + self._record(dated)

    def replan(self, effort: float = 1.0) -> list[Recommendation]:
        """One round of dispatch, for all that has happened since the last. Publish it in order."""
        if (now_s := self.now_s) is None:
            return []
        messages = self._round(now_s, effort)
        assigns = self._settings.dispatch.auto_assign and not self._state.is_stale
        # Two passes leave few offers due, and the next round assigns those.
        for _ in range(2 * assigns):
            if not (due := self._rounds.offers.due()):
                break
            for order_id, courier_id in due:
                self._recorder.claim(self._book.live[order_id], courier_id, now_s, now_s)
            messages += self._round(now_s, effort)
        return messages

    def note_stale(self, is_stale: bool) -> None:
        """While events are known to be held up on their way, nothing new is offered."""
        state, affected = self._state, self._recorder.affected
        if is_stale != state.is_stale:
            state.is_stale = is_stale
            affected.orders |= dict.fromkeys(state.open_orders)
            affected.couriers |= {key: None for key, c in state.couriers.items() if not c.absence}

    def take_forgotten(self) -> list[str]:
        """The couriers who were erased or forgotten since the last call: delete their advice."""
        forgotten, self._forgotten = self._forgotten, []
        return forgotten

    def take_outlooks(self) -> list[DeliveryOutlook]:
        """After `replan`: those that have changed materially; at the first call, every order's."""
        return self._rounds.outlooks.take()

    def current_advice(self) -> list[Recommendation]:
        """Each courier's latest recommendation."""
        return list(self._rounds.sent.messages.values())

    def progress(self) -> ZoneProgress:
        """What `zone-progress` carries."""
        return ZoneProgress(
            zone=self.name,
            at=self.now_s,
            policy=self._settings.dispatch.policy,
            events=self._clock.events,
            recommendations=self._rounds.sent.count,
        )

    def status(self) -> ZoneStatus:
        """What `zone-status` carries."""
        return self._rounds.view.status(self.name, self.now_s)

    def take_telemetry(self) -> Telemetry:
        """What has been counted since the last call, for metrics."""
        telemetry, self._recorder.telemetry = self._recorder.telemetry, Telemetry()
        self._rounds.view.set_gauges(telemetry)
        return telemetry

    def trim_telemetry(self, samples: int) -> None:
        """For a caller who may never take it."""
        self._recorder.telemetry.keep_latest(samples)
        del self._forgotten[:-samples]

    def _round(self, now_s: float, effort: float) -> list[Recommendation]:
        recorder = self._recorder
        affected, recorder.affected = recorder.affected, Affected()
        messages = self._rounds.run(affected, now_s, effort, recorder.telemetry)
        self._forget_couriers(now_s)
        return messages

    def _record(self, events: list[Dated]) -> list[Refusal]:
        if (now_s := self._clock.now_s) is None:
            return []
        if self._turns_back != self._clock.turns_back:
            self._turns_back = self._clock.turns_back
            self._recorder.turn_back(now_s)
        refusals = []
        for event, in_place_of in events:
            if isinstance(event, CourierStatus):
                self._recorder.courier_event(event, now_s)
            elif in_place_of:
                self._recorder.date_again(event, in_place_of, now_s)
            elif refusal := self._recorder.order_event(event, now_s):
                refusals.append(refusal)
        swept_at_s = self._learning.earnings.at_s
        if swept_at_s is None or abs(now_s - swept_at_s) >= SWEEP_EVERY_S:
            self._sweep(now_s)
        if self._clock.is_sure:
            self._book.forget_some(now_s)
        for courier_id in self._erasures.waiting:
            self._erase(Person("courier", courier_id), now_s)
        return refusals

    def _backfill(self, past: PastOrder) -> None:
        if self.now_s is None or past.facts.posted_at_s >= self.now_s - CLOSED_ORDER_KEPT_S:
            self._recorder.past_order(self._erasures.past_order(past.facts), self.now_s or 0)

    def _erase(self, person: Person, at_s: float) -> None:
        """A courier first delivers what they hold."""
        if person.kind == "courier":
            live = self._book.live
            # What they held in the last round is the quick answer, as this is asked at each event.
            order_ids = chain(self._state.held.get(person.id, ()), live)
            if any(key in live and live[key].custody[1] == person.id for key in order_ids):
                self._erasures.put_off(person.id)
                return
            self._learning.forget_courier(person.id)
            self._forgotten.append(person.id)
        if self._erasures.erase(person, at_s):
            was, is_stale = self._recorder, self._state.is_stale
            self._open()
            self._state.is_stale, self._recorder.telemetry = is_stale, was.telemetry
            self._recorder.affected.orders |= was.affected.orders  # some have closed

    def _sweep(self, now_s: float) -> None:
        """What changes with time alone."""
        for order in self._book.overdue(now_s):
            self._recorder.expire(order, now_s)
        if self._clock.is_sure:
            self._book.close_for_good(now_s)
        self._learning.earnings.advance(now_s, *self._rounds.count_couriers())
        self._learning.earnings.save(self.tables.zone)
        self._learning.corrections.save(now_s)

    def _forget_couriers(self, now_s: float) -> None:
        """Only after a round of planning, which has withdrawn their advice."""
        if abs(now_s - self._forgot_at_s) < FORGET_COURIERS_EVERY_S or not self._clock.is_sure:
            return
        self._forgot_at_s = now_s
        self._dating.forget_unheard(now_s)
        for courier_id in self._roster.long_gone(now_s):
            courier = self._state.couriers.get(courier_id)
            if courier_id not in self._state.held and (courier is None or courier.absence):
                self._roster.forget(courier_id)
                self._sightings.forget(courier_id)
                self._rounds.forget(courier_id)
                self._forgotten.append(courier_id)
