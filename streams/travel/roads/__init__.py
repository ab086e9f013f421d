"""Travel times from OSRM's table service."""

from streams.travel.roads.times import RoadTimes

__all__ = ["RoadTimes"]
