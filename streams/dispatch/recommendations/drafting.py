"""Decides which new plans are worth a message."""

from streams.dispatch.facts.order_parts import roughly
from streams.dispatch.facts.roster import Roster
from streams.dispatch.planning.arrivals import Arrivals
from streams.dispatch.planning.offers import Offers
from streams.dispatch.planning.state import Affected, ZoneState
from streams.dispatch.recommendations.changes import OrderChanges, change, route_change
from streams.dispatch.recommendations.notices import courier_notices
from streams.dispatch.recommendations.sent import SentRecommendations
from streams.dispatch.recommendations.timetable import make_timetable, offer_times
from streams.dispatch.recommendations.writing import Draft
from streams.messages import Change, Notice, Recommendation, Take
from streams.settings import CoreSettings
from tiffin_common.units import DAY_S


class Drafter:
    """Compares a courier's plan with what they were last sent."""

    def __init__(
        self,
        state: ZoneState,
        roster: Roster,
        offers: Offers,
        sent: SentRecommendations,
        order_changes: OrderChanges,
        arrivals: Arrivals,
        settings: CoreSettings,
        *,
        claims_late: bool,
    ) -> None:
        self._state, self._roster, self._offers, self._sent = state, roster, offers, sent
        self._order_changes, self._settings = order_changes, settings
        self._arrivals, self._claims_late = arrivals, claims_late

    def draft(self, courier_id: str, affected: Affected) -> Draft | None:
        """Nothing if the last recommendation still holds."""
        courier = self._state.couriers.get(courier_id)
        if courier is None:
            return None
        plan, last = self._state.plans.get(courier_id), self._sent.messages.get(courier_id)
        notices = tuple(courier_notices(courier, plan, self._state, self._settings.courier))
        changes = tuple(self._order_changes.since(last, plan, affected))
        times = None
        takes: tuple[Take, ...] = ()
        if plan:
            late = self._claims_late
            times = make_timetable(plan, leaves_late=late)
            takes = offer_times(
                plan, times, self._offers, self._settings.dispatch, claims_late=late
            )
            if last and not changes:
                moved = route_change(last, self._sent.routes[courier_id], plan, times, takes)
                changes = (moved,) if moved else ()
        changes += tuple(c for c in affected.replies.get(courier_id, ()) if c not in changes)
        changes = changes or _notice_changes(last, notices)
        if not changes:
            return None
        version = self._early_version(courier_id, last) if plan is None else None
        arrivals = self._arrivals.of_plan(plan) if plan else {}
        # Advice with no route stands for long, and is often written at the last customer's door.
        position = courier.start.position if plan else roughly(courier.start.position)
        return Draft(courier_id, position, changes, notices, plan, times, takes, arrivals, version)

    def _early_version(self, courier_id: str, last: Recommendation | None) -> int | None:
        """A silent courier may have gone to another zone, whose advice must stay the newest."""
        silent_s = self._state.now_s - self._roster.heard_at_s(courier_id)
        # After longer, their last version may have been forgotten.
        if self._state.couriers[courier_id].absence != "silent" or not 0 < silent_s < DAY_S / 2:
            return None
        return max(int(1000 * (self._state.now_s - silent_s)), last.version if last else 0) + 1


def _notice_changes(last: Recommendation | None, notices: tuple[Notice, ...]) -> tuple[Change, ...]:
    """A warning that comes or goes is news; a change in its figures is not."""
    told = {(each.code, each.order_id) for each in last.notices} if last else set()
    differing = {code for code, _ in told ^ {(each.code, each.order_id) for each in notices}}
    if not differing:
        return ()
    if "silent" in differing and any(each.code == "silent" for each in notices):
        return (change("silent"),)
    return (change("recharge" if differing == {"low_battery"} else "warnings_changed"),)
