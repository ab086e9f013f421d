"""Settings for travel times."""

import re
from urllib.parse import urlsplit

from pydantic import Field, field_validator

from streams.section import Section
from streams.travel.coordinates import CoordinateSystem


class OsrmSettings(Section):
    url: str | None = Field(
        default=None, description="Of `osrm-routed`, as `http://HOST:PORT`. Unset: no roads."
    )
    profile: str = Field(
        default="bike", pattern=r"^[A-Za-z0-9_-]+$", description="The profile's name in the URL."
    )
    profile_speed_kmh: float = Field(
        default=15, gt=0, description="The profile's speed on a plain street; 15 in `bicycle.lua`."
    )
    max_snap_m: float = Field(
        default=300, gt=0, description="A place further than this from any road is off the map."
    )
    timeout_s: float = Field(
        default=2, gt=0, le=600, description="A slower answer counts as the server being down."
    )
    wait_ms_per_s: float = Field(
        default=50, ge=0, le=1000, description="How long a worker may wait for answers, a second."
    )
    cache_legs: int = Field(default=1_000_000, ge=10_000, description="Legs kept in memory.")
    refresh_min: float = Field(
        default=60, gt=0, description="A leg in use is asked for again this often."
    )

    @field_validator("url")
    @classmethod
    def _is_plain_http(cls, url: str | None) -> str | None:
        if not url:
            return None
        if not re.fullmatch(r"https?://[\w.:\[\]-]+(/[\w./~%-]*)?", url, re.ASCII):
            raise ValueError("must look like http://HOST:PORT, with no user name or query")
        parts = urlsplit(url)
        if not parts.hostname or parts.port == 0:  # reading the port checks it too
            raise ValueError("must name a host and a port")
        return url.rstrip("/")


class TravelSettings(Section):
    detour_factor: float = Field(default=1.3, ge=1, description="Road over straight-line distance.")
    round_up_to_min: float = Field(
        default=0, ge=0, description="Round each leg up to a multiple of this; 0 for no rounding."
    )
    learn_correction: bool = Field(
        default=True, description="Correct travel times by time of day from completed legs."
    )
    coordinates: CoordinateSystem = Field(
        default="wgs84", description="The platform's system: `wgs84`, `gcj02` or `bd09`."
    )
    osrm: OsrmSettings = OsrmSettings()

    @field_validator("coordinates", mode="before")
    @classmethod
    def _in_any_spelling(cls, name: object) -> object:
        return re.sub(r"[-_ ]", "", name.lower()) if isinstance(name, str) else name
