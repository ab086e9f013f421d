"""The simulator is a referee: no advice, however wrong, gets a courier past the physics."""

import math
from random import Random

import pytest

from streams.settings import CoreSettings
from tests.tiffin.sim.audit import audit
from tests.tiffin.sim.support import GRUBHUB, Script
from tiffin.replay.report.files import write_run
from tiffin.sim import Options, Simulation, load_day


def random_advice(day, luck):
    for minute in range(5, 130):
        posted = [order.order_id for order in day.orders if order.posted_min <= minute]
        names = luck.sample(posted, min(len(posted), luck.randint(0, 4)))
        steps = [sign + name for name in names for sign in "+-"]
        if luck.random() < 0.5:
            luck.shuffle(steps)
        yield {
            "at": minute,
            "courier": luck.choice(day.shifts).courier_id,
            "route": " ".join(steps),
            "claim": minute + luck.uniform(-2, 4),
            "leave": minute + luck.uniform(-9, 3),
        }


@pytest.mark.slow
@pytest.mark.parametrize("set_rules", [False, True])
def test_random_advice_never_breaks_the_physics(tmp_path, set_rules):
    day, shares = load_day(GRUBHUB), []
    for seed in range(15):
        link = Script(day, *random_advice(day, Random(seed)))
        run = Simulation(day, Options(set_rules=set_rules), CoreSettings(), link)
        run.advance(math.inf)
        write_run(run, tmp_path)
        shares.append(audit(GRUBHUB, tmp_path, set_rules))
        deliveries = run.platform.deliveries.values()
        assert all(t.delivered_min or (t.cancelled and not t.picked_up_min) for t in deliveries)
    assert sum(shares) / len(shares) > 0.5
