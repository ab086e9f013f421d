"""Whether a courier's `accepted` holds."""

from streams.dispatch.facts.order import OrderRecord
from streams.dispatch.recommendations.sent import SentRecommendations
from streams.messages import ChangeKind

# A courier may tap an offer just as it ends, before their phone has heard of that.
ACCEPT_GRACE_S = 30


def is_repeat(order: OrderRecord, courier_id: str, at_s: float) -> bool:
    """Whether an acceptance has had its effect already, or can no longer have any."""
    claims = (claim for claim in order.claims or () if claim.courier_id == courier_id)
    has_claimed = any(claim.at_s >= at_s for claim in claims)
    return has_claimed or order.custody[1] == courier_id or order.delivery is not None


def why_not_accepted(
    order: OrderRecord | None, courier_id: str, at_s: float, sent: SentRecommendations
) -> ChangeKind | None:
    if order is None or not order.is_live:
        return "cancelled" if order and order.cancelled_at_s else "not_offered"
    if order.custody[0] != "open":
        return "taken_by_other"
    until_s = sent.offered_until_s(courier_id, order.order_id)
    if until_s is None or courier_id in order.declined_by:
        return "not_offered"
    return "offer_expired" if at_s > until_s + ACCEPT_GRACE_S else None
