"""What the cache needs of a source of road times, and the HTTP that they all speak."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from typing import Any, Protocol
from urllib.parse import urlsplit

import orjson

from streams.travel.coordinates import CoordinateSystem
from streams.travel.distance import Floats, LatLon
from streams.travel.roads.blocks import Block, Needs
from streams.travel.roads.quota import Quota
from streams.travel.settings import ProviderSettings
from tiffin_common.units import DAY_S

NO_ROUTE = -1.0  # seconds of a leg that was answered without a time: the estimate stays
ACCOUNT_PAUSE_S = 300  # after a fault that someone must mend in the service's console
_MAX_ANSWER_BYTES = 4_000_000


class ProviderError(Exception):
    """No times came. The message says why, and holds no key and no coordinates."""

    def __init__(self, cause: str, pause_s: float = 0) -> None:
        super().__init__(cause)
        self.pause_s = pause_s  # before which asking again is pointless


class RefusedError(ProviderError):
    """This request was at fault, and is not to be repeated."""


class TooBigError(ProviderError):
    """The request was too large, and the provider's blocks are smaller from now on."""


@dataclass(frozen=True, slots=True)
class Table:
    """A provider's answer to one request."""

    seconds: Floats  # sources by destinations, door to door; inf where there is no way
    is_off_map: Sequence[bool] = ()  # the sources, then the destinations, if the provider can tell


class Provider(Protocol):
    """A service that times legs by road."""

    name: str
    coordinates: CoordinateSystem  # of the points that it is given

    @property
    def quota(self) -> Quota | None:
        """None if it is free."""

    @property
    def settings(self) -> ProviderSettings: ...

    def blocks(self, needs: Needs) -> Iterator[Block]:
        """The requests that cover these legs."""

    def request(self, sources: Sequence[LatLon], destinations: Sequence[LatLon]) -> Table: ...


def get_json(base_url: str, path: str, timeout_s: float) -> dict[str, Any]:
    """The body, whatever the status: all three services put their errors there."""
    url = urlsplit(base_url)
    connect = HTTPSConnection if url.scheme == "https" else HTTPConnection
    try:
        with closing(connect(url.netloc, timeout=timeout_s)) as connection:
            connection.request("GET", url.path + path)
            response = connection.getresponse()
            body = response.read(_MAX_ANSWER_BYTES)
    except (OSError, HTTPException, UnicodeError) as error:
        # Not the error's own text, which may quote the path.
        raise ProviderError(getattr(error, "strerror", None) or type(error).__name__) from None
    try:
        answer = orjson.loads(body)
    except ValueError:
        answer = None
    if not isinstance(answer, dict):
        raise ProviderError(f"HTTP {response.status}, and not a JSON object")
    return answer


def billed_seconds(duration: Any) -> float:
    """Neither paid service says how it shows a leg without a route; zero is taken for one."""
    try:
        return float(duration) if 0 < float(duration) < DAY_S else NO_ROUTE
    except (TypeError, ValueError):
        return NO_ROUTE
