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
from streams.dispatch.planning.arrivals import Arrivals
from streams.dispatch.planning.courier_tracker import CourierTracker
from streams.dispatch.planning.locator import Locator
from streams.dispatch.planning.offers import Offers
from streams.dispatch.planning.order_tracker import OrderTracker
from streams.dispatch.planning.planner import CourierPlanner
from streams.dispatch.planning.problem import ProblemBuilder
from streams.dispatch.planning.progress import NO_PROGRESS, RouteProgress
from streams.dispatch.planning.state import Affected, ZoneState
from streams.dispatch.policies import POLICIES
from streams.dispatch.policies.parts import PolicyParts
from streams.dispatch.recommendations.changes import OrderChanges
from streams.dispatch.recommendations.drafting import Drafter
from streams.dispatch.recommendations.sent import SentRecommendations
from streams.dispatch.recommendations.sequencer import Sequencer
from streams.dispatch.recorder import Recorder
from streams.dispatch.reporting.outlooks import Outlooks
from streams.dispatch.reporting.status import OperatorView
from streams.dispatch.reporting.unoffered import Unoffered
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
from streams.travel.times import ask_for_route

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
        self._travel, self._travel_revision = travel, travel.revision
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
        self._earnings, self._physics = earnings, physics = learning.earnings, learning.physics

        self._sent = sent = SentRecommendations(tables)
        self._state = state = ZoneState(routes={c: r for c, r in sent.routes.items() if r})
        self._offers = offers = Offers(
            tables.zone, sent.messages.values(), state, expires=not settings.dispatch.auto_assign
        )
        self._progress = RouteProgress(tables.zone, sent.messages.values())
        builder = ProblemBuilder(name, settings, travel, physics)
        locator = Locator(
            state, roster, sightings, self._progress, physics, settings.travel.detour_factor
        )
        self._orders = OrderTracker(state, book, settings, physics)
        self._couriers = CourierTracker(state, roster, sources, locator, builder, physics, settings)
        self._planner = CourierPlanner(state, offers, self._couriers, builder, settings)
        earnings.parameters = parameters = self._parameters
        parts = PolicyParts(settings, parameters, state, offers, earnings, physics, self._planner)
        self._policy = POLICIES[settings.dispatch.policy](parts)

        self._arrivals = arrivals = Arrivals(state, book, offers, learning, settings)
        changes, claims_late = OrderChanges(state, book, offers), self._policy.claims_late
        self._drafter = Drafter(
            state, roster, offers, sent, changes, arrivals, settings, claims_late=claims_late
        )
        self._sequencer = Sequencer(name, sent, changes, settings.courier.cost_per_km)
        unoffered = Unoffered(state, offers, self._planner, self._policy)
        self._view = OperatorView(settings, state, offers, earnings, sources, unoffered)
        self._outlooks = Outlooks(name, state, book, offers, arrivals, unoffered)

        self._recorder = Recorder(
            book, roster, sightings, sources, learning, state, offers, sent, settings
        )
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
            if not (due := self._offers.due()):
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
        return self._outlooks.take(self._planner.unreachable)

    def current_advice(self) -> list[Recommendation]:
        """Each courier's latest recommendation."""
        return list(self._sent.messages.values())

    def progress(self) -> ZoneProgress:
        """What `zone-progress` carries."""
        return ZoneProgress(
            zone=self.name,
            at=self.now_s,
            policy=self._settings.dispatch.policy,
            events=self._clock.events,
            recommendations=self._sent.count,
        )

    def status(self) -> ZoneStatus:
        """What `zone-status` carries."""
        return self._view.status(self.name, self.now_s, self._planner.unreachable)

    def take_telemetry(self) -> Telemetry:
        """What has been counted since the last call, for metrics."""
        telemetry, self._recorder.telemetry = self._recorder.telemetry, Telemetry()
        self._view.set_gauges(telemetry, self._planner.unreachable)
        return telemetry

    def trim_telemetry(self, samples: int) -> None:
        """For a caller who may never take it."""
        self._recorder.telemetry.keep_latest(samples)
        del self._forgotten[:-samples]

    def _round(self, now_s: float, effort: float) -> list[Recommendation]:
        state, telemetry = self._state, self._recorder.telemetry
        affected = self._take_affected()
        state.now_s, state.effort = now_s, effort
        self._physics.advance(now_s)

        # Bring orders, offers and couriers up to date, which shows who else is affected.
        self._orders.update(affected)
        telemetry.offers_expired += self._offers.review(affected)
        telemetry.couriers_dropped += self._couriers.update(affected)

        # Share out the orders.
        self._planner.begin_round()
        self._policy.assign(affected)
        telemetry.solve_ms += self._planner.solve_ms

        # Tell those whose plan differs from what they were last sent.
        replanned = self._planner.replanned
        drafts = [draft for each in replanned if (draft := self._drafter.draft(each, affected))]
        messages = self._sequencer.sequence(drafts, now_s)
        self._note_sent(messages)
        self._arrivals.note_round(affected, replanned)
        self._outlooks.note_round(affected, replanned)

        self._forget_couriers(now_s)
        return messages

    def _take_affected(self) -> Affected:
        """New road times touch every plan."""
        affected, self._recorder.affected = self._recorder.affected, Affected()
        if self._travel_revision != (revision := self._travel.revision):
            self._travel_revision = revision
            affected.couriers |= dict.fromkeys(self._state.plans)
        return affected

    def _note_sent(self, messages: list[Recommendation]) -> None:
        for message in messages:
            self._offers.note_sent(message)
            self._progress.note_sent(message)
            if message.position and message.route:
                stops = (stop.position for stop in message.route)
                ask_for_route(self._travel, chain([message.position], stops))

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
        swept_at_s = self._earnings.at_s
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
        state = self._state
        holders = (state.couriers.get(courier_id) for courier_id in state.held)
        busy = sum(state.is_busy(c.courier_id) for c in holders if c and not c.absence)
        self._earnings.advance(now_s, self._couriers.working, busy)
        self._earnings.save(self.tables.zone)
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
                self._progress.note(courier_id, NO_PROGRESS)
                self._sent.forget(courier_id)
                self._offers.forget_passes(courier_id)
                self._couriers.forget(courier_id)
                self._forgotten.append(courier_id)
