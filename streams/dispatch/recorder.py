"""Records admitted events as facts, and notes whom they affect."""

from features import OrderFacts
from streams.dispatch.facts.order import OrderRecord, reusable_from_s, starts_new_order
from streams.dispatch.facts.order_book import OrderBook
from streams.dispatch.facts.order_events import OrderEvent
from streams.dispatch.facts.order_parts import Act
from streams.dispatch.facts.refusal import Refusal
from streams.dispatch.facts.roster import Roster
from streams.dispatch.facts.sightings import Sightings
from streams.dispatch.learning.learner import Learning
from streams.dispatch.planning.offers import Offers
from streams.dispatch.planning.state import Affected, ZoneState
from streams.dispatch.recommendations.answers import is_repeat, why_not_accepted
from streams.dispatch.recommendations.changes import change
from streams.dispatch.recommendations.sent import SentRecommendations
from streams.dispatch.telemetry import Telemetry
from streams.dispatch.time.sources import PHONE, Sources
from streams.events import CourierStatus, OrderPosted, OrderStatus
from streams.settings import CoreSettings

_TIED = "at: another posting of this order has the same time and other terms; send a later `at`"
_CLOSED = "order_id: the order is closed; send `reopened`, or use the id again after an hour"
_UNKNOWN_COURIER = "courier_id: has not reported in this zone, and so has no offer to accept"
_GONE = "status: the order closed too long ago to be reopened as it was; post it again"


class Recorder:
    """The way from events into the order book and the roster."""

    def __init__(
        self,
        book: OrderBook,
        roster: Roster,
        sightings: Sightings,
        sources: Sources,
        learning: Learning,
        state: ZoneState,
        offers: Offers,
        sent: SentRecommendations,
        settings: CoreSettings,
    ) -> None:
        self._book, self._roster, self._sightings, self._sources = book, roster, sightings, sources
        self._learning, self._state, self._offers = learning, state, offers
        self._sent, self._settings = sent, settings
        self.affected = Affected()
        self.telemetry = Telemetry()

    def courier_event(self, event: CourierStatus, now_s: float) -> None:
        courier_id = event.courier_id
        skew_s = self._sources.skews_s.get(PHONE + courier_id, 0)
        has_new_terms = self._roster.report(event, now_s, is_corrected=bool(skew_s))
        sighted = self._sightings.note(event, now_s)
        self.telemetry.wild_positions += sighted == "wild"
        courier = self._state.couriers.get(courier_id)
        if not courier or courier.absence or event.status == "offline" or courier.skew_s != skew_s:
            self.affected.couriers[courier_id] = None
        elif has_new_terms or sighted == "moved" or courier_id in self._state.plans:
            self.affected.moved[courier_id] = None
            if has_new_terms:
                self.affected.new_terms[courier_id] = None

    def order_event(self, event: OrderEvent, now_s: float) -> Refusal | None:
        book, news = self._book, OrderRecord.from_event(event)
        before = book.as_of(event.order_id, event.at)
        if isinstance(event, OrderStatus) and event.courier_id and event.status != "rated":
            self._note_act(event.courier_id, min(event.at, now_s))
            if event.status == "accepted":
                return self._accept(event, event.courier_id, before, now_s)
            if event.status == "declined":
                news = self._decline(news, event.courier_id, before)
        if before and news.rating and not before.posting and before.reused_from_s:
            before = book.as_of(event.order_id, before.reused_from_s - 1)
        is_waiting = before and before.is_live and before.trip and before.custody[0] == "open"
        if before and is_waiting and news.trip and event.at > book.expires_at_s(before):
            before = self.expire(before, now_s)  # the clock may not have got there yet
        if before and before.order_id == event.order_id and starts_new_order(before, event):
            news = news._replace(reused_from_s=book.reuse_id(before))
            before = None
        limit_s = max(now_s, event.at) + 60 * self._settings.zone.trusted_jump_min
        known = before.yielding_to(news, limit_s) if before else news
        after = self._update(before, known.merge(news), now_s)
        return _refusal(event, before, news, after) if before else None

    def claim(self, order: OrderRecord, courier_id: str, at_s: float, now_s: float) -> None:
        """Of an order that nobody holds. It is dated after any release that left it so."""
        at_s = max([at_s, *(release.at_s + 0.001 for release in order.releases or ())])
        news = OrderRecord(order.order_id, at_s, claims=(Act(at_s, courier_id),))
        self._update(order, order.merge(news), now_s)

    def past_order(self, facts: OrderFacts, now_s: float) -> None:
        news, book = OrderRecord.from_history(facts), self._book
        before = book.as_of(facts.order_id, facts.posted_at_s)
        is_over = before is not None and not before.is_live and before.order_id == facts.order_id
        if before and is_over and facts.posted_at_s >= reusable_from_s(before):
            news = news._replace(reused_from_s=book.reuse_id(before))
            before = None
        self._update(before, (before or news).merge(news), now_s)

    def date_again(self, event: OrderEvent, as_it_was: OrderEvent, now_s: float) -> None:
        if before := self._book.as_of(event.order_id, as_it_was.at):
            known = before.without(OrderRecord.from_event(as_it_was))
            self._update(before, known.merge(OrderRecord.from_event(event)), now_s)

    def expire(self, order: OrderRecord, now_s: float) -> OrderRecord:
        self.telemetry.orders_expired += 1
        return self._update(order, order._replace(expired=self._book.expires_at_s(order)), now_s)

    def turn_back(self, now_s: float) -> None:
        """Undoes what a clock that was ahead did, and has everything planned again."""
        for order in self._book.expired_too_soon(now_s):
            self._update(order, order._replace(expired=None), now_s)
        self._offers.forget_passes_after(now_s)
        self.affected.orders |= dict.fromkeys(self._state.orders)
        self.affected.couriers |= dict.fromkeys(self._state.couriers)

    def _accept(
        self, event: OrderStatus, courier_id: str, order: OrderRecord | None, now_s: float
    ) -> Refusal | None:
        if order and is_repeat(order, courier_id, event.at):
            return None
        why_not = why_not_accepted(order, courier_id, event.at, self._sent)
        if order and why_not is None:
            self.claim(order, courier_id, event.at, now_s)
        elif why_not and courier_id in self._sightings.latest:
            self.affected.replies.setdefault(courier_id, []).append(change(why_not, event.order_id))
            self.affected.couriers[courier_id] = None
        else:
            return Refusal(event, "conflict", _UNKNOWN_COURIER)
        return None

    def _decline(
        self, news: OrderRecord, courier_id: str, order: OrderRecord | None
    ) -> OrderRecord:
        """It is an answer, so offers that they ignored no longer count against the courier."""
        if order and courier_id not in order.declined_by:
            self._offers.forget_passes(courier_id)
            # Tiffin may have assigned the order while the answer was on its way.
            if self._settings.dispatch.auto_assign and order.custody == ("claimed", courier_id):
                return news._replace(releases=(order.claim,) if order.claim else None)
        return news

    def _update(self, before: OrderRecord | None, after: OrderRecord, now_s: float) -> OrderRecord:
        order_id = after.order_id
        forecast = self._book.forecasts.get(order_id)
        after = self._book.update(before, after, now_s)
        if after == before:
            return after
        self._learning.observe(before, after, forecast, now_s, self.telemetry)
        was_live = before is not None and before.is_live
        if was_live or after.is_live:
            self.affected.orders[order_id] = None
        if before and after.delay and after.delay != before.delay:
            self.affected.delayed_orders[order_id] = None
        was_held_by = before.custody[1] if before and was_live else None
        custody, held_by = after.custody if after.is_live else (None, None)
        if held_by and held_by != was_held_by:
            self._offers.forget_passes(held_by)
        is_given_back = custody == "open" and was_held_by not in after.declined_by
        if was_held_by in self._roster.couriers and is_given_back:
            self._offers.note_pass(was_held_by, order_id, min(after.last_event_at_s, now_s))
        if before and before.trip and after.trip and after.trip.fee > before.trip.fee:
            self._offers.lift_passes(order_id)
        return after

    def _note_act(self, courier_id: str, at_s: float) -> None:
        self._roster.note_act(courier_id, at_s)
        courier = self._state.couriers.get(courier_id)
        if courier and courier.absence == "silent":
            self.affected.couriers[courier_id] = None


def _refusal(
    event: OrderEvent, before: OrderRecord, news: OrderRecord, after: OrderRecord
) -> Refusal | None:
    """Says so if an event that is no repeat has left its order as it was."""
    if isinstance(event, OrderPosted) and before.posting:
        if after.is_live:
            is_lost = after.trip != news.trip and after.tied_trips != before.tied_trips
            return Refusal(event, "conflict", _TIED) if is_lost else None
        ended_s = after.all_endings[-1].at_s if after.all_endings else before.last_event_at_s
        if event.at > max(ended_s, before.trip.at_s if before.trip else before.posting.at_s):
            return Refusal(event, "order_closed", _CLOSED)
    if news.reopened_at_s and after.reopened_at_s != before.reopened_at_s:
        is_undone = not after.is_finished or after.expired
        return Refusal(event, "order_closed", _GONE) if is_undone and not after.is_live else None
    return None
