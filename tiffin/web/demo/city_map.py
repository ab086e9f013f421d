"""The simulated city's streets, in the place of tiles and a road server."""

import orjson
from aiohttp import web

from streams.travel import TravelSettings
from streams.travel.distance import LatLon
from tiffin.sim.city.streets import StreetGrid
from tiffin.sim.ground import Ground, Point
from tiffin.web.legs import Shape


class CityMap:
    """Gives pages the streets to draw, and the way along them."""

    def __init__(self, streets: StreetGrid, ground: Ground) -> None:
        self._streets, self._ground = streets, ground

    async def shape(self, travel: TravelSettings, start: LatLon, end: LatLon) -> Shape:
        way = self._streets.way(self._ground.point(*start), self._ground.point(*end))
        return [start, *map(self._lat_lon, way.corners[1:-1]), end]

    def route(self) -> web.RouteDef:
        streets = [
            {"is_main": is_main, "ends": list(map(self._lat_lon, ends))}
            for ends, is_main in self._streets.lines()
        ]
        body = orjson.dumps(streets)

        async def send(_: web.Request) -> web.Response:
            return web.Response(body=body, content_type="application/json")

        return web.get("/v1/demo/streets", send)

    def _lat_lon(self, point: Point) -> LatLon:
        place = self._ground.place(point)
        return place.lat, place.lon
