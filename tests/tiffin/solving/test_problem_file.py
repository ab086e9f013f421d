import json
from functools import reduce
from math import inf, nan
from operator import getitem

import pytest

import solver
from tests.tiffin.solving.files import order, problem, write
from tiffin.errors import UserError
from tiffin.solving import read_problem

MISSING = object()


@pytest.mark.parametrize(
    ("location", "value", "message"),
    [
        (("travel_min", 2, 3), nan, "travel_min[2][3]: should be 0 or more minutes"),
        (("travel_min", 2, 3), -1, "travel_min[2][3]: should be 0 or more minutes"),
        (("travel_min", 2, 3), "4", "travel_min[2][3]: should be 0 or more minutes"),
        (("travel_min", 2, 3), True, "travel_min[2][3]: should be 0 or more minutes"),
        (("travel_min", 4), [1, 2], "travel_min[4]: should list 6 times, not 2"),
        (("travel_min",), [[0]] * 7000, "travel_min: has 7000 places; the limit is 6501"),
        (("travel_min",), MISSING, "travel_min: is missing"),
        (("orders", 1, "dropoff"), 6, "orders[1].dropoff: no place 6"),
        (("orders", 1, "pickup"), -1, "orders[1].pickup: should be greater"),
        (("orders", 1, "id"), "a", "orders[1].id: 'a' is already the id of orders[0]"),
        (("orders", 1, "id"), None, "orders[1].id: should be text or a whole number"),
        (("orders", 0, "fee"), nan, "orders[0].fee: should be a finite number"),
        (("orders", 0, "deadline_min"), MISSING, "orders[0].deadline_min: is missing"),
        (("orders", 0, "five_star"), 1.5, "orders[0].five_star: should be less"),
        (("orders", 0, "five_star"), [{"at_min": 1, "chance": 1}] * 2, "at_min should rise"),
        (("orders", 0, "size"), 0, "orders[0].size: should be greater"),
        (("orders", 0, "max_bag_min"), -1, "orders[0].max_bag_min: may be negative only on board"),
        (("courier", "break_start_min"), 5, "courier.break_start_min: needs a break_end_min"),
        (("courier",), {"place": 0, "break_start_min": 5, "break_end_min": 4}, "not be before"),
        (("orders", 0), 7, "orders[0]: should be an object"),
        (("orders",), [order("x", 1, 2)] * 3001, "orders: has 3001 entries; the limit is 3000"),
        (("courier", "place"), 9, "courier.place: no place 9"),
        (("courier", "max_travel_min"), -5, "courier.max_travel_min: should be greater"),
        (("courier", "first_step"), {"order": "a", "action": "dropoff"}, "courier.first_step"),
        (("rules",), {"late_tiers": [{"up_to_min": 5, "fee_share": 1}]}, "rules.late_tiers: the"),
        (("battery",), {"stations": [8], "recharge_min": 1, "full_travel_min": 9}, "stations[0]"),
    ],
)
def test_a_fault_names_its_field(tmp_path, location, value, message):
    content = problem()
    parent = reduce(getitem, location[:-1], content)
    parent[location[-1]] = value
    if value is MISSING:
        del parent[location[-1]]
    with pytest.raises(UserError, match=r"problem\.json, line \d+: ") as raised:
        read_problem(write(tmp_path, content))
    assert message in str(raised.value)


def test_a_fault_names_its_line(tmp_path):
    path = write(tmp_path, problem(order("a", 1, 2), order("b", 1, 3, fee=-77)))
    line = 1 + next(n for n, text in enumerate(path.read_text().splitlines()) if "-77" in text)
    with pytest.raises(UserError, match=f"line {line}: "):
        read_problem(path)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "not valid JSON"),
        (b'{\n"a": }', "line 2"),
        (b"[]", "an object"),
        (b'"\xe9"', "UTF-8"),
        (b"[" * 10**5, "nested"),
    ],
    ids=range(5),
)
def test_a_file_that_is_no_problem(tmp_path, content, message):
    (tmp_path / "problem.json").write_bytes(content)
    with pytest.raises(UserError, match=message):
        read_problem(tmp_path / "problem.json")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_saved_on_windows(tmp_path, encoding):
    text = json.dumps(problem(order("饭", 1.0, 2), order(7, 1, 2)), ensure_ascii=False)
    (tmp_path / "problem.json").write_text(text, encoding)
    assert read_problem(tmp_path / "problem.json").order_ids == ["饭", 7]


def test_what_is_left_out_is_the_papers(tmp_path):
    content = problem() | {"rules": {"five_star_bonus": 3, "pace_floor": None}}
    content["travel_min"][1][2] = None
    read = read_problem(write(tmp_path, content)).problem
    assert read.rules == solver.PayRules(five_star_bonus=3, pace_floor=None)
    assert (read.courier, read.prices, read.battery) == (solver.Courier(0), None, None)
    assert read.travel_min[1, 2] == inf


def test_every_live_field_reaches_the_solver(tmp_path):
    courier = solver.Courier(0, 1, 20, 2, 30, 3, 4, 0.5, True, (1, solver.DROPOFF), 40, 70)
    curve = [{"at_min": 5, "chance": 0.9}, {"at_min": 25, "chance": 0.1}]
    content = problem(
        order("a", 1, 2, prize=-2, latest_min=50, five_star=curve, earliest_min=9, size=2),
        order("b", 1, 3, state="on_board", max_bag_min=-1, promised_min=12),
        **courier._asdict() | {"first_step": {"order": "b", "action": "dropoff"}},
    )
    content["prices"] = {"minute": 0.3, "bag_minute": 0.1}
    content["battery"] = {"stations": [4], "recharge_min": 2, "full_travel_min": 90}
    content["warm_start"] = [
        {"station": 0, "action": "recharge"},
        {"order": "a", "action": "pickup"},
    ]
    named = read_problem(write(tmp_path, content))
    _, orders, read_courier, _, prices, battery = named.problem
    assert (read_courier, prices) == (courier, solver.Prices(0.3, 0, 0, 0.1))
    assert (battery.stations.tolist(), *battery[1:]) == ([4], 2, 90)
    assert orders.state.tolist() == [solver.OPEN, solver.ON_BOARD]
    assert orders.five_star.tolist() == [[0.9, 0.1], [0.5, 0.5]]
    assert (orders.prize.tolist(), orders.latest_min.tolist()) == ([-2, 0], [50, inf])
    assert (orders.earliest_min.tolist(), orders.size.tolist()) == ([9, -inf], [2, 1])
    assert (orders.max_bag_min.tolist(), orders.promised_min.tolist()) == ([inf, -1], [inf, 12])
    assert named.warm_start.tolist() == [[0, solver.RECHARGE], [0, solver.PICKUP]]


def test_a_misspelt_option_is_pointed_out(tmp_path, caplog):
    read_problem(write(tmp_path, problem(capcity=2, name="Wen")))
    (warning,) = caplog.messages
    assert "courier.capcity: is ignored; did you mean capacity?" in warning
