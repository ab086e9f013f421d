"""One request to OSRM's table service."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from typing import Any
from urllib.parse import urlsplit

import numpy as np
import orjson

from streams.travel.coordinates import LatLon
from streams.travel.distance import Floats
from streams.travel.settings import OsrmSettings

_MAX_ANSWER_BYTES = 4_000_000


class NoAnswerError(Exception):
    """The server is down, slow or not OSRM. The message holds no coordinates."""


class RefusedError(Exception):
    """OSRM turned this request down, with the code that is the message."""


@dataclass(frozen=True, slots=True)
class Table:
    seconds: Floats  # sources by destinations, door to door; inf where there is no way
    source_snap_m: Floats  # from each point to its nearest road
    destination_snap_m: Floats


def request_table(
    settings: OsrmSettings, sources: Sequence[LatLon], destinations: Sequence[LatLon]
) -> Table:
    """Points are WGS-84.

    `radiuses` is not sent, because one point off the map would fail the whole request. The
    answer says how far each point was moved, which tells the same for each point alone.
    """
    points = [*sources, *destinations]
    coordinates = ";".join(f"{lon:.6f},{lat:.6f}" for lat, lon in points)
    indices = [str(index) for index in range(len(points))]
    answer = _get(
        settings,
        f"/table/v1/{settings.profile}/{coordinates}?generate_hints=false"
        f"&sources={';'.join(indices[: len(sources)])}"
        f"&destinations={';'.join(indices[len(sources) :])}",
    )
    try:
        seconds = np.array(answer["durations"], float).reshape(len(sources), len(destinations))
        source_snap_m = _snaps_m(answer["sources"], len(sources))
        destination_snap_m = _snaps_m(answer["destinations"], len(destinations))
    except (KeyError, TypeError, ValueError):
        raise NoAnswerError("the answer is not a table of durations") from None
    seconds[np.isnan(seconds)] = np.inf
    off_road_m = source_snap_m[:, None] + destination_snap_m
    seconds = np.maximum(seconds, 0) + off_road_m * 3.6 / settings.profile_speed_kmh
    return Table(seconds, source_snap_m, destination_snap_m)


def _snaps_m(waypoints: list[dict[str, Any]], count: int) -> Floats:
    return np.array([abs(float(waypoint["distance"])) for waypoint in waypoints]).reshape(count)


def _get(settings: OsrmSettings, path: str) -> Any:
    url = urlsplit(settings.url or "")
    connect = HTTPSConnection if url.scheme == "https" else HTTPConnection
    try:
        with closing(connect(url.netloc, timeout=settings.timeout_s)) as connection:
            connection.request("GET", url.path + path)
            response = connection.getresponse()
            body = response.read(_MAX_ANSWER_BYTES)
    except (OSError, HTTPException, UnicodeError) as error:
        raise NoAnswerError(getattr(error, "strerror", None) or type(error).__name__) from None
    try:
        answer = orjson.loads(body)
        code = answer["code"]
    except (KeyError, TypeError, ValueError):
        raise NoAnswerError(f"HTTP {response.status}, and not OSRM's JSON") from None
    if code != "Ok":
        raise RefusedError(str(code)[:40])
    return answer
