"""The time between two stops."""

from solver.engine.layout import NO_ROAD_MIN, Model, Node
from solver.engine.native import read_float, smaller
from tiffin_common.compiler import inlined


@inlined
def ride(model: Model, origin: int, destination: int) -> float:
    return smaller(
        read_float(model.travel_address, origin * model.places + destination), NO_ROAD_MIN
    )


@inlined
def leg(model: Model, origin: Node, destination: Node) -> tuple[float, float]:
    """The ride between two nodes, and the least time between their stamps."""
    ride_min = ride(model, origin.place, destination.place)
    service_min = origin.after_min + destination.before_min
    return ride_min, ride_min + (service_min if origin.visit != destination.visit else 0.0)
