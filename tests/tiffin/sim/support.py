"""Tiny days, and planners simple enough to reason about."""

from pathlib import Path

from streams.messages import Recommendation, Stop, Take
from streams.settings import CoreSettings
from tiffin.sim import Day, Options, Simulation
from tiffin.sim.day import Order, Physics, Shift
from tiffin.sim.ground import Plane

SAMPLES = Path(__file__).with_name("samples")  # Made up, in the layouts of the two data sets.
GRUBHUB, ELEME = SAMPLES / "grubhub", SAMPLES / "1_order.tsv"
START_S = 1_700_000_000


def order(order_id="a", pickup=(1000, 0), dropoff=(1000, 2000), ready_min=0, **changes):
    fields = {"store_id": str(pickup), "fee": 10, "posted_min": 0, "deadline_min": 40} | changes
    return Order(
        order_id, customer_id="u", pickup=pickup, dropoff=dropoff, ready_min=ready_min, **fields
    )


def shift(courier_id="c", off_min=60, capacity=None):
    return Shift(courier_id, (0, 0), 0, off_min, metres_per_min=300, capacity=capacity)


def tiny_day(orders, shifts=None, **changes):
    """Grubhub's physics at 300 m a minute: legs are rounded up and a visit takes four minutes."""
    fields = {"physics": Physics(4, 4, whole_minutes=True), "start_hour": 9} | changes
    shifts = tuple(shifts or [shift()])
    return Day("tiny", "made up", tuple(orders), shifts, Plane(), start_s=START_S, **fields)


class Script:
    """Set advice at set minutes. In a route, `+a` picks a up, `-a` drops it, `!` recharges."""

    def __init__(self, day, *advice):
        self.day = day
        self.events = []
        self._advice = list(advice)
        self._version = 0

    def exchange(self, events):
        self.events += events
        now_min = self.day.minute(max(event.at for event in events))
        due = [advice for advice in self._advice if advice["at"] <= now_min]
        self._advice = [advice for advice in self._advice if advice not in due]
        return [self._recommend(**advice) for advice in due]

    def statuses(self, order_id):
        return [
            (event.status, self.day.minute(event.at))
            for event in self.events
            if event.topic == "order-status" and event.order_id == order_id
        ]

    def _recommend(self, at, route, courier="c", leave=None, claim=None, station=(0, 0)):
        self._version += 1
        unix_s, steps = self.day.unix_s, route.split()
        actions = {"+": "pickup", "-": "dropoff", "!": "recharge"}
        place = self.day.ground.place(station)
        claim_s = unix_s(at if claim is None else claim)
        return Recommendation(
            courier_id=courier,
            zone="replay",
            at=unix_s(at),
            version=self._version,
            take=[
                Take(order_id=step[1:], claim_at=claim_s, expires_at=claim_s + 90)
                for step in steps
                if step[0] == "+"
            ],
            route=[
                Stop(
                    order_id=step[1:] or None, action=actions[step[0]], position=place, eta=claim_s
                )
                for step in steps
            ],
            revenue=0,
            revenue_per_hour=0,
            leave_at=None if leave is None else unix_s(leave),
        )


def play(day, *advice, **options):
    simulation = Simulation(day, Options(**options), CoreSettings(), Script(day, *advice))
    simulation.advance(10_000)
    return simulation


def times(simulation, order_id):
    delivery = simulation.platform.deliveries[order_id]
    return delivery.picked_up_min, delivery.delivered_min
