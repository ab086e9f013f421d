"""A zone's rounds of dispatch: from its facts to plans, and on to what everyone is told."""

from itertools import chain

from streams.dispatch.facts.order_book import OrderBook
from streams.dispatch.facts.roster import Roster
from streams.dispatch.facts.sightings import Sightings
from streams.dispatch.learning.learner import Learning
from streams.dispatch.parameters import FleetParameters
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
from streams.dispatch.reporting.outlooks import Outlooks
from streams.dispatch.reporting.status import OperatorView
from streams.dispatch.reporting.unoffered import Unoffered
from streams.dispatch.storage.tables import Tables
from streams.dispatch.telemetry import Telemetry
from streams.dispatch.time.sources import Sources
from streams.messages import Recommendation
from streams.settings import CoreSettings
from streams.travel import TravelTimes
from streams.travel.times import ask_for_route


class Rounds:
    """Builds the parts that plan, advise and report, and runs them in order."""

    def __init__(
        self,
        name: str,
        tables: Tables,
        settings: CoreSettings,
        parameters: FleetParameters,
        travel: TravelTimes,
        book: OrderBook,
        roster: Roster,
        sightings: Sightings,
        sources: Sources,
        learning: Learning,
    ) -> None:
        self._travel, self._travel_revision = travel, travel.revision
        earnings, physics = learning.earnings, learning.physics
        self._physics, earnings.parameters = physics, parameters

        self.sent = sent = SentRecommendations(tables)
        self.state = state = ZoneState(routes={c: r for c, r in sent.routes.items() if r})
        self.offers = offers = Offers(
            tables.zone, sent.messages.values(), state, expires=not settings.dispatch.auto_assign
        )
        self._progress = RouteProgress(tables.zone, sent.messages.values())
        builder = ProblemBuilder(name, settings, travel, physics)
        locator = Locator(
            state, roster, sightings, self._progress, physics, settings.travel.detour_factor
        )
        self._orders = OrderTracker(state, book, settings, physics)
        self._couriers = CourierTracker(state, roster, sources, locator, builder, physics, settings)
        self._planner = planner = CourierPlanner(state, offers, self._couriers, builder, settings)
        parts = PolicyParts(settings, parameters, state, offers, earnings, physics, planner)
        self._policy = POLICIES[settings.dispatch.policy](parts)

        self._arrivals = arrivals = Arrivals(state, book, offers, learning, settings)
        changes, claims_late = OrderChanges(state, book, offers), self._policy.claims_late
        self._drafter = Drafter(
            state, roster, offers, sent, changes, arrivals, settings, claims_late=claims_late
        )
        self._sequencer = Sequencer(name, sent, changes, settings.courier.cost_per_km)
        unoffered = Unoffered(state, offers, planner, self._policy)
        self.view = OperatorView(settings, state, offers, earnings, sources, unoffered)
        self.outlooks = Outlooks(name, state, book, offers, arrivals, unoffered)

    def run(
        self, affected: Affected, now_s: float, effort: float, telemetry: Telemetry
    ) -> list[Recommendation]:
        self.state.now_s, self.state.effort = now_s, effort
        self._physics.advance(now_s)
        if self._travel_revision != (revision := self._travel.revision):
            self._travel_revision = revision  # new road times touch every plan
            affected.couriers |= dict.fromkeys(self.state.plans)

        # Bring orders, offers and couriers up to date, which shows who else is affected.
        self._orders.update(affected)
        telemetry.offers_expired += self.offers.review(affected)
        telemetry.couriers_dropped += self._couriers.update(affected)

        # Share out the orders.
        self._planner.begin_round()
        self._policy.assign(affected)
        telemetry.solve_ms += self._planner.solve_ms

        # Tell those whose plan differs from what they were last sent.
        self._arrivals.begin_round()
        replanned = self._planner.replanned
        drafts = [draft for each in replanned if (draft := self._drafter.draft(each, affected))]
        messages = self._sequencer.sequence(drafts, now_s)
        self._note_sent(messages)
        self._arrivals.note_round(affected, replanned)
        self.outlooks.note_round(affected, replanned)
        return messages

    def count_couriers(self) -> tuple[int, int]:
        """How many are working, and how many of those are busy."""
        state = self.state
        holders = (state.couriers.get(courier_id) for courier_id in state.held)
        busy = sum(state.is_busy(c.courier_id) for c in holders if c and not c.absence)
        return self._couriers.working, busy

    def forget(self, courier_id: str) -> None:
        """Only for one who is absent and holds nothing."""
        self._progress.note(courier_id, NO_PROGRESS)
        self.sent.forget(courier_id)
        self.offers.forget_passes(courier_id)
        self._couriers.forget(courier_id)

    def _note_sent(self, messages: list[Recommendation]) -> None:
        for message in messages:
            self.offers.note_sent(message)
            self._progress.note_sent(message)
            if message.position and message.route:
                stops = (stop.position for stop in message.route)
                ask_for_route(self._travel, chain([message.position], stops))
