"""Settings for travel times."""

import re
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, SecretStr, field_validator, model_validator

from streams.section import Section
from streams.travel.coordinates import CoordinateSystem

RoadProvider = Literal["osrm", "baidu", "amap"]


def _plain_http(url: str) -> str:
    if not re.fullmatch(r"https?://[\w.:\[\]-]+(/[\w./~%-]*)?", url, re.ASCII):
        raise ValueError("must look like http://HOST:PORT, with no user name or query")
    parts = urlsplit(url)
    if not parts.hostname or parts.port == 0:  # reading the port checks it too
        raise ValueError("must name a host and a port")
    return url.rstrip("/")


Url = Annotated[str, AfterValidator(_plain_http)]


class ProviderSettings(Section):
    """What every road provider has."""

    profile_speed_kmh: float = Field(
        default=15,
        gt=0,
        description="The riding speed that the server's times assume. OSRM's `bicycle.lua` uses "
        "15.",
    )
    timeout_s: float = Field(
        default=2, gt=0, le=600, description="A slower answer counts as the server being down."
    )
    wait_ms_per_s: float = Field(
        default=50,
        ge=0,
        le=1000,
        description="Milliseconds in each second that a worker may wait for the server. After "
        "that it plans on estimates.",
    )
    cache_legs: int = Field(default=1_000_000, ge=10_000, description="Legs kept in memory.")
    refresh_min: float = Field(
        default=60, gt=0, description="A leg in use is asked for again this often."
    )


class OsrmSettings(ProviderSettings):
    """An OSRM server of your own."""

    url: str | None = Field(
        default=None,
        description="The address of `osrm-routed`, as `http://HOST:PORT`. Setting it turns OSRM "
        "on.",
    )
    profile: str = Field(
        default="bike", pattern=r"^[A-Za-z0-9_-]+$", description="The profile's name in the URL."
    )
    max_snap_m: float = Field(
        default=300, gt=0, description="A place further than this from any road is off the map."
    )

    @field_validator("url")
    @classmethod
    def _is_plain_http(cls, url: str | None) -> str | None:
        return _plain_http(url) if url else None


class PaidSettings(ProviderSettings):
    """A map service that bills for each route, which is one leg."""

    key: SecretStr | None = Field(default=None, description="A web service key; never logged.")
    legs: Literal["advised", "all"] = Field(
        default="advised",
        description="`advised` asks only for legs of routes sent to couriers. `all` asks for "
        "every leg that planning considers.",
    )
    routes_per_s: float = Field(
        default=3, gt=0, description="The most legs that one process asks for in a second."
    )
    routes_per_day: int = Field(
        default=5000,
        ge=1,
        description="The most legs that one process asks for in a day, counted from midnight in "
        "China.",
    )
    refresh_min: float = Field(
        default=1440, gt=0, description="A leg in use is asked for again this often."
    )

    @field_validator("key")
    @classmethod
    def _without_spaces(cls, key: SecretStr | None) -> SecretStr | None:
        text = key.get_secret_value().strip() if key else ""
        return SecretStr(text) if text else None


class BaiduSettings(PaidSettings):
    """Baidu's riding matrix."""

    url: Url = Field(
        default="https://api.map.baidu.com",
        description="The service's address. Change it to use a proxy.",
    )
    vehicle: Literal["e-bike", "bicycle"] = Field(
        default="e-bike", description="`e-bike` or `bicycle`."
    )


class AmapSettings(PaidSettings):
    """Amap's e-bike routes."""

    url: Url = Field(
        default="https://restapi.amap.com",
        description="The service's address. Change it to use a proxy.",
    )


class TravelSettings(Section):
    """How long a ride is taken to be."""

    detour_factor: float = Field(
        default=1.3,
        ge=1,
        description="With no road server, a ride is taken to be this many times the straight line.",
    )
    round_up_to_min: float = Field(
        default=0, ge=0, description="Round each leg up to a multiple of this; 0 for no rounding."
    )
    learn_correction: bool = Field(
        default=True,
        description="Learn riding speeds, rush hours and the length of visits from couriers' taps.",
    )
    coordinates: CoordinateSystem = Field(
        default="wgs84",
        description="The coordinate system of your events: `wgs84`, `gcj02` or `bd09`.",
    )
    provider: RoadProvider | Literal["straight"] | None = Field(
        default=None,
        description="`osrm`, `baidu`, `amap` or `straight`. If unset, the one that has a `url` or "
        "`key`, or else straight lines.",
    )
    osrm: OsrmSettings = OsrmSettings()
    baidu: BaiduSettings = BaiduSettings()
    amap: AmapSettings = AmapSettings()

    @property
    def road_provider(self) -> RoadProvider | None:
        """None for straight lines."""
        if self.provider == "straight":
            return None
        return self.provider or next(iter(self._providers_set_up()), None)

    def _providers_set_up(self) -> list[RoadProvider]:
        needs: dict[RoadProvider, object] = {
            "osrm": self.osrm.url,
            "baidu": self.baidu.key,
            "amap": self.amap.key,
        }
        return [name for name, value in needs.items() if value]

    @field_validator("coordinates", mode="before")
    @classmethod
    def _in_any_spelling(cls, name: object) -> object:
        return re.sub(r"[-_ ]", "", name.lower()) if isinstance(name, str) else name

    @model_validator(mode="after")
    def _one_provider_is_chosen(self) -> Self:
        set_up, chosen = self._providers_set_up(), self.road_provider
        if self.provider is None and len(set_up) > 1:
            raise ValueError(f"{' and '.join(set_up)} are set up: choose one with `provider`")
        if chosen and chosen not in set_up:
            raise ValueError(f"provider needs {chosen}.{'url' if chosen == 'osrm' else 'key'}")
        return self
