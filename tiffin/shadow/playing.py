"""Gives a zone the events of a log, and notes what it forecasts as each order moves on."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from features import Histories, OrderFacts
from models import Forecast as ReadyForecast
from models import Predictor
from streams.dispatch import Tables, Zone
from streams.events import CourierStatus, Event, OrderPosted, OrderStatus, Tick
from streams.messages import DeliveryOutlook, Recommendation
from streams.settings import CoreSettings
from streams.wiring import ZoneServices
from tiffin.replay.log.entries import LoggedOrder
from tiffin.shadow.events import ZONE
from tiffin.shadow.forecasts import Forecast, Inputs, Moment, Subject, Watched
from tiffin.tables.account import Account

WARNING_LEVELS = (0.2, 0.5, 0.8)
TICK_S = 120  # in a lull, so that risks rise as they would live
_ROUNDS_BETWEEN_READINGS = 1000
_MOMENTS: dict[str, Moment] = {"claimed": "claim", "picked_up": "pickup"}


class Shadow:
    """Nobody follows the zone's advice. Order ids are places in `orders`, as in `LogEvents`."""

    def __init__(
        self,
        orders: Sequence[LoggedOrder],
        promise_min: float,
        settings: CoreSettings,
        account: Account,
    ) -> None:
        self._orders, self._promise_min, self._account = orders, promise_min, account
        predictor, travel = ZoneServices(settings, live=False).of(ZONE)
        self._ready = _ReadyTimes(predictor)
        self._zone = Zone(ZONE, Tables(), settings, self._ready, travel)
        self._outlooks: dict[str, DeliveryOutlook] = {}
        self._held = defaultdict[str | None, set[str]](set)
        self._by_state: dict[tuple[str, str], list[Forecast]] = {}
        self.forecasts: list[Forecast] = []
        self.watched = {
            str(number): Watched(order, delivered_s, order.deadline_s(promise_min), {})
            for number, order in enumerate(orders)
            if (delivered_s := order.facts.delivered_at_s) is not None
        }

    def play(self, events: Iterable[Event]) -> None:
        zone = self._zone
        for number, news in enumerate(_rounds(events)):
            while self._outlooks and zone.now_s and zone.now_s + TICK_S < news[0].at:
                zone.apply(Tick(ZONE, zone.now_s + TICK_S))
                self._replan()
            zone.apply(Tick(ZONE, news[0].at))
            for event in news:
                self._apply(event)
            self._replan()
            for event in news:
                if isinstance(event, OrderPosted):
                    self._note(event.order_id, "posting", event.at)
                elif isinstance(event, OrderStatus) and event.status in _MOMENTS:
                    self._note(event.order_id, _MOMENTS[event.status], event.at)
            if number % _ROUNDS_BETWEEN_READINGS == 0:
                self._read_plain_forecasts()
        self._read_plain_forecasts()

    def _apply(self, event: Event) -> None:
        for refusal in self._zone.apply(event, event.at):
            if not isinstance(refusal.event, CourierStatus):
                line = self._orders[int(refusal.event.order_id)].line
                self._account.ignore(f"refused as {refusal.kind}", line, line.file, refusal.reason)
        if isinstance(event, OrderStatus):
            held = self._held[self._orders[int(event.order_id)].courier_id]
            if event.status in _MOMENTS and event.courier_id:
                held.add(event.order_id)
            else:
                held.discard(event.order_id)

    def _replan(self) -> None:
        self._ready.note(self._zone.replan())
        for outlook in self._zone.take_outlooks():
            self._outlooks[outlook.order_id] = outlook
            if outlook.state in ("delivered", "cancelled", "expired"):
                del self._outlooks[outlook.order_id]
            watched = self.watched.get(outlook.order_id)
            if watched and outlook.at < watched.deadline_s:
                for level in WARNING_LEVELS:
                    if (outlook.late_risk or 0) >= level:
                        watched.warned_at_s.setdefault(level, outlook.at)

    def _note(self, order_id: str, moment: Moment, at_s: float) -> None:
        order, outlook = self._orders[int(order_id)], self._outlooks.get(order_id)
        facts, deadline_s = order.facts, order.deadline_s(self._promise_min)
        inputs = Inputs(
            order.distance_m / 1000,
            (deadline_s - at_s) / 60,
            ((facts.quoted_ready_at_s or facts.posted_at_s) - at_s) / 60,
            0 if moment == "posting" else len(self._held[order.courier_id]),
        )

        def add(subject: Subject, actual_s: float, promised_s: float | None) -> Forecast:
            added = Forecast(order, subject, moment, at_s, actual_s, deadline_s, promised_s, inputs)
            self.forecasts.append(added)
            return added

        if facts.ready_at_s and facts.ready_at_s > at_s and moment != "pickup":
            ready = add("ready", facts.ready_at_s, facts.quoted_ready_at_s)
            ready.tiffin_s = self._ready.latest_s.get(order_id)
        if facts.delivered_at_s and facts.delivered_at_s > at_s:
            promised_s = deadline_s if deadline_s == facts.deadline_s else None
            arrival = add("arrival", facts.delivered_at_s, promised_s)
            if outlook and outlook.eta is not None:
                arrival.tiffin_s, arrival.late_risk = outlook.eta, outlook.late_risk
                arrival.p10_s, arrival.p90_s = outlook.eta_p10, outlook.eta_p90
                self._by_state.setdefault((order_id, outlook.state), []).append(arrival)

    def _read_plain_forecasts(self) -> None:
        for error in self._zone.take_telemetry().arrival_errors:
            for forecast in self._by_state.pop((error.order_id, error.state), ()):
                forecast.plain_s = forecast.actual_s + 60 * error.plain_min


class _ReadyTimes:
    """A predictor that also keeps the latest word on each order's ready time."""

    def __init__(self, predictor: Predictor) -> None:
        self._predictor, self.version = predictor, predictor.version
        self.latest_s: dict[str, float] = {}

    def forecast(self, order: OrderFacts, histories: Histories) -> ReadyForecast:
        forecast = self._predictor.forecast(order, histories)
        self.latest_s[order.order_id] = order.posted_at_s + 60 * forecast.ready_mean_min
        return forecast

    def note(self, advice: Iterable[Recommendation]) -> None:
        self.latest_s |= {
            order.order_id: order.ready_at for each in advice for order in each.orders
        }


def _rounds(events: Iterable[Event]) -> Iterator[list[Event]]:
    """Events of one instant share a round, but no order takes two steps in one."""
    news: list[Event] = []
    order_ids: set[str] = set()
    for event in events:
        order_id = None if isinstance(event, CourierStatus) else event.order_id
        if news and (event.at != news[0].at or order_id in order_ids):
            yield news
            news, order_ids = [], set()
        news.append(event)
        if order_id:
            order_ids.add(order_id)
    if news:
        yield news
