import pytest

from streams.travel import TravelSettings, build_travel
from tests.streams.travel.river_town import build_map, find_osrm, serve
from tests.support import require


@pytest.fixture(scope="session")
def town(tmp_path_factory):
    """The arguments of `serve`."""
    osrm = find_osrm()
    require(osrm, "OSRM is not installed: run deploy/osrm/install.sh")
    return osrm, build_map(osrm, tmp_path_factory.mktemp("town"))


@pytest.fixture(scope="session")
def osrm_url(town):
    with serve(*town) as (url, _):
        yield url


@pytest.fixture
def roads():
    """Builds road times, and closes them afterwards."""
    built = []

    def build(url, live=False, coordinates="wgs84", **osrm):
        settings = TravelSettings(
            coordinates=coordinates, osrm={"url": url, "timeout_s": 30, **osrm}
        )
        built.append(build_travel(settings, live=live))
        return built[-1]

    yield build
    for travel in built:
        travel.close()
