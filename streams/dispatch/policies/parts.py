"""What a policy is built from."""

from typing import NamedTuple

from streams.dispatch.learning.earnings import ZoneEarnings
from streams.dispatch.learning.physics import Physics
from streams.dispatch.parameters import FleetParameters
from streams.dispatch.planning.offers import Offers
from streams.dispatch.planning.planner import CourierPlanner
from streams.dispatch.planning.state import ZoneState
from streams.settings import CoreSettings


class PolicyParts(NamedTuple):
    """A policy changes plans and offers only through the planner, and then explains the offers."""

    settings: CoreSettings
    parameters: FleetParameters
    state: ZoneState
    offers: Offers
    earnings: ZoneEarnings
    physics: Physics
    planner: CourierPlanner
