"""Ready times and physics that are not known."""

from random import Random
from statistics import fmean

import pytest

from models import Forecast
from streams.dispatch import StateVersionError, Tables
from streams.dispatch.learning import effects
from streams.dispatch.learning.physics import Leg, Physics
from streams.dispatch.storage.migration import migrate
from streams.settings import CoreSettings
from streams.travel import observe_leg
from tests.streams.dispatch.town import Town, online, posted, status

MONDAY_S, DAY_S, HOUR_S = 20_003 * 86_400, 86_400, 3600


class Stores:
    """All are ready in 12 minutes on average; only order `b` may be far off that."""

    version = "test"

    def __init__(self, band):
        self.band = band

    def forecast(self, order, histories):
        return Forecast(12, *(self.band if order.order_id == "b" else (12, 12)), (0.5,) * 5)


def test_food_is_not_tied_to_an_erratic_store():
    def offers(band):
        town = Town(Stores(band))
        town.tell(
            online("ann", 0), posted("a", 0, 3, fee=20, due=23), status("a", "claimed", 0, "ann")
        )
        town.tell(posted("b", 0, 3, fee=1, due=25))
        return town.offers("ann")

    assert (offers((12, 12)), offers((3, 25))) == (["b"], [])


def test_a_courier_goes_early_for_food_that_is_on_time_only_if_it_is_early():
    def arrives_min(due):
        town = Town(Stores((9, 15)))
        town.tell(online("ann", 0), posted("b", 0, 3, due=due))
        return town.eta_min("ann", "b", "pickup")

    assert arrives_min(due=15) < 15 - 9 < arrives_min(due=60)


def test_riding_costs_are_shown_and_never_exceed_the_pay():
    def advice(cost_per_km):
        usual = {"pickup_service_min": 0, "dropoff_service_min": 0, "cost_per_km": cost_per_km}
        town = Town(courier=usual, dispatch={"waiting_price_per_min": 1})
        return town.tell(online("ann", 0), posted("a", 1, 3))

    (cheap,) = advice(0.5)
    assert (cheap.ridden_km, cheap.revenue, cheap.net_revenue) == (3, 8.5, 7)
    assert advice(0)[0].net_revenue is None
    assert advice(3) == []


def learned(legs, table=None, **sections):
    """Read back from its table, as after a restart."""
    table, settings = {} if table is None else table, CoreSettings(**sections)
    physics = Physics(table, settings)
    for leg in legs:
        physics.observe(leg)
    return Physics(table, settings)


def legs(count, slowness=lambda courier_id, at_s: 1.5, slow_store_min=5, days=1):
    """A store takes 5 minutes and a door 3."""
    random = Random(0)
    for n in range(count):
        courier_id, at_s = f"c{random.randrange(20)}", MONDAY_S + days * DAY_S * n / count
        ends = [random.choice([None, f"s{random.randrange(10)}"]) for _ in "ab"]
        fixed_min = fmean(
            3 if end is None else slow_store_min if end == "s0" else 5 for end in ends
        )
        planned_min = random.uniform(2, 15)
        actual_min = fixed_min + planned_min * slowness(courier_id, at_s) + random.gauss(0, 0.5)
        yield Leg(courier_id, *ends, at_s, planned_min, actual_min)


def test_visits_are_told_apart_from_riding():
    physics = learned(legs(300))
    physics.advance(MONDAY_S + 12 * HOUR_S)
    assert (physics.store_min("new"), physics.door_min) == pytest.approx((5, 3), abs=0.5)
    assert physics.correction == pytest.approx(1.5, abs=0.1)


def test_a_slow_store_and_a_slow_courier_stand_out():
    physics = learned(legs(1500, lambda courier_id, _: 1.3 if courier_id == "c0" else 1, 10))
    assert physics.store_min("s0") - physics.store_min("s1") == pytest.approx(5, abs=1)
    assert physics.courier_pace("c0") / physics.courier_pace("c1") == pytest.approx(1.3, abs=0.06)
    assert physics.courier_pace("new") == 1


def test_one_courier_can_be_forgotten():
    table = {}
    learned(legs(300, lambda courier_id, _: 1.3 if courier_id < "c2" else 1), table).forget_courier(
        "c0"
    )
    physics = learned([], table)
    assert physics.courier_pace("c0") == 1 < physics.courier_pace("c1")


def test_a_time_that_is_set_is_not_learned():
    physics = learned(legs(300), courier={"dropoff_service_min": 1})
    assert physics.door_min == pytest.approx(1, abs=0.01)


def test_weekends_go_by_the_zones_own_calendar():
    def slowness(_, at_s):
        return 1.0 if (at_s + 8 * HOUR_S - MONDAY_S) // DAY_S % 7 >= 5 else 1.5

    physics = learned(legs(3000, slowness, days=7), zone={"timezone": "Asia/Shanghai"})
    corrections = []
    for day in 3, 4:  # Thursday and Friday evening in UTC; the second is Saturday in Shanghai
        physics.advance(MONDAY_S + (7 + day) * DAY_S + 20 * HOUR_S)
        corrections.append(physics.correction)
    assert corrections[0] > 1.2 * corrections[1]


def test_version_1s_correction_is_the_first_pace_and_a_newer_one_is_refused():
    row = None
    for _ in range(200):
        row = observe_leg(row, MONDAY_S, 10, 16)
    tables = Tables(zone={"travel-correction": row})
    migrate(tables)
    physics = learned([], tables.zone)
    for day in 0, 5:
        physics.advance(MONDAY_S + day * DAY_S)
        assert physics.correction == pytest.approx(1.6, abs=0.02)
    with pytest.raises(StateVersionError):
        migrate(Tables(zone={"travel-correction": row | {"v": 2}}))


def test_effects_are_bounded_and_hold_no_id(monkeypatch):
    monkeypatch.setattr(effects, "PAGES", 2)
    table = {}
    paces = effects.Effects(table, "couriers")
    for n in range(1000):
        paces.observe(f"ann{n}", 1, 1, 1)
    assert sum(len(row["entries"]) for row in table.values()) == 2 * effects.PAGE_ENTRIES
    assert paces.estimate("ann999", 1) == 0.5 and "ann" not in str(table)


def test_a_zone_learns_its_physics_from_taps_alone():
    town, random, minute = Town(travel={"detour_factor": 1}, courier={}), Random(0), 0
    for n in range(40):
        km = random.uniform(0.5, 4)
        town.tell(posted(f"o{n}", 0, km, minute), online("ann", 0, minute))
        town.tell(status(f"o{n}", "picked_up", minute, "ann"))
        error_min = town.eta_min("ann", f"o{n}") - (minute + 2.5 + 4 * km)
        minute += 5 + 4 * km
        town.tell(status(f"o{n}", "delivered", minute, "ann"))
    assert abs(error_min) < 0.4
