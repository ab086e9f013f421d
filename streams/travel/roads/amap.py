"""Amap's e-bike routes, Route Planning 2.0. It has no matrix for two wheels."""

import re
from collections.abc import Iterator, Sequence
from typing import Any
from urllib.parse import urlencode

import numpy as np

from streams.travel.coordinates import CoordinateSystem
from streams.travel.distance import LatLon
from streams.travel.roads.blocks import Block, Needs, exact_blocks
from streams.travel.roads.provider import (
    ACCOUNT_PAUSE_S,
    NO_ROUTE,
    ProviderError,
    Table,
    billed_seconds,
    get_json,
)
from streams.travel.roads.quota import Quota, quota_of, seconds_to_midnight
from streams.travel.settings import AmapSettings

_BAD_PLACES = (20000, 20011, 20800, 20801, 20802, 20803)
_QUOTA_SPENT = (10003, 10044)
_TOO_MANY_A_MINUTE = 10004
_PASSING_FAULTS = {
    **dict.fromkeys((10014, 10015, 10019, 10020, 10021), "too many a second"),
    **dict.fromkeys((10016, 10017), "it is busy"),
}
_ACCOUNT_FAULTS = {
    **dict.fromkeys((10001, 10013), "the key is not known"),
    **dict.fromkeys((10002, 10012, 10041), "the key may not use this service"),
    **dict.fromkeys((10010, 10026), "this address or account is blocked"),
    10005: "this address is not on the key's list",
    10007: "the key wants signed requests; use one with an address list",
    10009: "the key is not a web service key",
    **dict.fromkeys((40000, 40003), "the account's balance is spent"),
    40002: "the service that was bought has expired",
}


class Amap:
    """Road times from Amap, one leg a request."""

    name = "amap"
    coordinates: CoordinateSystem = "gcj02"

    def __init__(self, settings: AmapSettings) -> None:
        self.settings = settings
        self.quota: Quota = quota_of(settings)

    def blocks(self, needs: Needs) -> Iterator[Block]:
        return exact_blocks(needs, most_legs=1)

    def request(self, sources: Sequence[LatLon], destinations: Sequence[LatLon]) -> Table:
        settings, (start,), (end,) = self.settings, sources, destinations
        query = {
            "origin": f"{start[1]:.6f},{start[0]:.6f}",
            "destination": f"{end[1]:.6f},{end[0]:.6f}",
            "show_fields": "cost",
            "key": settings.key and settings.key.get_secret_value(),
        }
        path = f"/v5/direction/electrobike?{urlencode(query)}"
        answer = get_json(settings.url, path, settings.timeout_s)
        if str(answer.get("status")) == "1":
            return Table(np.array([[_seconds(answer)]]))
        if not re.fullmatch(r"[0-9]{5}", code := str(answer.get("infocode"))):
            raise ProviderError("the answer is not Amap's")
        if int(code) in _BAD_PLACES:
            return Table(np.array([[NO_ROUTE]]))
        raise _error(int(code))


def _seconds(answer: dict[str, Any]) -> float:
    """The documentation has the duration in two places."""
    try:
        path = answer["route"]["paths"][0]
        return billed_seconds(path.get("duration") or path["cost"]["duration"])
    except (LookupError, TypeError, AttributeError):
        return NO_ROUTE


def _error(code: int) -> ProviderError:
    """In our words, since the service's own may quote the request."""
    if code in _QUOTA_SPENT:
        return ProviderError(f"infocode {code}: the day's quota is spent", seconds_to_midnight())
    if code == _TOO_MANY_A_MINUTE:
        return ProviderError(f"infocode {code}: too many a minute", 60)
    if code in _ACCOUNT_FAULTS:
        return ProviderError(f"infocode {code}: {_ACCOUNT_FAULTS[code]}", ACCOUNT_PAUSE_S)
    return ProviderError(f"infocode {code}: {_PASSING_FAULTS.get(code, 'an unknown fault')}")
