"""Small made-up histories whose habits are known."""

from random import Random

from features import OrderFacts

START_S = 1_728_000_000


def habitual_orders(count=1200, quote=lambda prep_min: 12, per_item_min=2.0, seed=0):
    """Twelve stores from quick to slow, where each item adds time; generous and stingy customers,
    who all dislike waiting and are sourer about their second order of a day."""
    luck, orders, last_order_s = Random(seed), [], {}
    for number in range(count):
        posted_s = START_S + number * 900 + luck.randrange(600)
        store, customer, items = luck.randrange(12), luck.randrange(90), luck.randint(1, 6)
        prep_min = (5 + store + per_item_min * items) * luck.lognormvariate(0, 0.12)
        delivery_min = prep_min + luck.uniform(5, 30)
        again = posted_s - last_order_s.get(customer, 0) < 86400
        last_order_s[customer] = posted_s
        log_odds = (
            (1.5 if customer % 2 else -1) + (-1.5 if again else 2) - 0.08 * (delivery_min - 35)
        )
        quote_min = quote(prep_min)
        orders.append(
            OrderFacts(
                f"o{number}",
                f"s{store}",
                f"c{customer}",
                posted_s,
                quoted_ready_at_s=None if quote_min is None else posted_s + round(60 * quote_min),
                deadline_s=posted_s + 3600,
                items=items,
                ready_at_s=posted_s + round(60 * prep_min),
                picked_up_at_s=posted_s + round(60 * prep_min) + 90,
                delivered_at_s=posted_s + round(60 * delivery_min),
                stars=5 if luck.random() < 1 / (1 + 2.718**-log_odds) else 3,
                rated_at_s=posted_s + round(60 * delivery_min) + luck.randrange(60, 7200),
            )
        )
    return orders
