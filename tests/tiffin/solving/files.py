"""Problem files for the tests."""

import json


def order(name, pickup, dropoff, **fields):
    usual = {"fee": 10, "ready_min": 0, "deadline_min": 60, "five_star": 0.5}
    return {"id": name, "pickup": pickup, "dropoff": dropoff} | usual | fields


def problem(*orders, places=6, **courier):
    """Places along one street, two minutes apart."""
    travel_min = [[2 * abs(a - b) for b in range(places)] for a in range(places)]
    orders = orders or (order("a", 1, 2), order("b", 1, 3))
    return {"courier": {"place": 0} | courier, "orders": list(orders), "travel_min": travel_min}


def write(folder, content, name="problem.json"):
    path = folder / name
    path.write_text(json.dumps(content, indent=1))
    return path
