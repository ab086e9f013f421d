"""The links are only read here, never followed."""

from urllib.parse import parse_qs, urlsplit

import pytest
from pydantic import ValidationError

from streams.travel import distance_km
from tiffin.web.links import claim_link, navigation_links
from tiffin.web.settings import GatewaySettings

HANGZHOU = {
    "wgs84": (30.281543, 120.021519),
    "gcj02": (30.279164, 120.026268),
    "bd09": (30.285238, 120.032768),
}
PARAMETERS = {
    "google": "destination",
    "apple": "destination",
    "apple_before_18_4": "daddr",
    "amap": "to",
    "baidu": "destination",
}


def destination(links, app):
    (text,) = parse_qs(urlsplit(links[app]).query)[PARAMETERS[app]]
    first, second = map(float, text.split(","))
    return (second, first) if app == "amap" else (first, second)


@pytest.mark.parametrize("system", HANGZHOU)
def test_in_china_each_app_gets_its_own_system(system):
    links = navigation_links(HANGZHOU[system], system)
    for app in PARAMETERS:
        expected = HANGZHOU["bd09" if app == "baidu" else "gcj02"]
        assert distance_km(*destination(links, app), *expected) < 0.003
    assert "coord_type=bd09ll" in links["baidu"]


@pytest.mark.parametrize("system", HANGZHOU)
def test_abroad_no_app_gets_a_shifted_place(system):
    links = navigation_links(seoul := (37.5665, 126.978), system)
    assert {destination(links, app) for app in PARAMETERS} == {seoul}
    assert "coord_type=wgs84" in links["baidu"]


def test_in_hong_kong_only_the_chinese_apps_do():
    links = navigation_links(place := (22.3, 114.17), "wgs84")
    assert [app for app in PARAMETERS if destination(links, app) != place] == ["amap", "baidu"]


def test_each_app_is_asked_for_a_cyclists_route():
    links = navigation_links((52.372, 4.893), "wgs84")
    modes = {"google": "bicycling", "apple": "cycling", "amap": "ride", "baidu": "riding"}
    for app, mode in modes.items():
        query = parse_qs(urlsplit(links[app]).query)
        assert query["travelmode" if app == "google" else "mode"] == [mode]


def test_an_id_cannot_change_the_rest_of_a_claim_link():
    link = claim_link(
        "app://claim/{order_id}?by={courier_id}", order_id="a/b?c#", courier_id="{x}&"
    )
    assert link == "app://claim/a%2Fb%3Fc%23?by=%7Bx%7D%26"


@pytest.mark.parametrize(
    "template",
    [
        "JavaScript:go({order_id})",
        "/{order_id}",
        "app://claim",
        "app://{order_id}/{order}",
        "{order_id}:",
    ],
)
def test_a_bad_claim_template_is_refused(template):
    with pytest.raises(ValidationError, match="claim_url"):
        GatewaySettings(claim_url=template)
