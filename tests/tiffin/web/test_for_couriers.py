from streams.dispatch.parameters import DEFAULTS
from tests.support import ROOT

USUAL_FEE = 10


def test_the_page_for_couriers_gives_todays_weights():
    page = (ROOT / "docs/operate/for-couriers.md").read_text("utf-8").replace("\N{MINUS SIGN}", "-")
    shares = DEFAULTS["pay"]
    rows = {
        "of riding | -": shares.riding_per_min,
        "a customer waits | -": shares.waiting_per_min,
        "the ride home | -": shares.overtime_per_min,
        "others are busy | Up to +": shares.idle_favour,
        "an order back | -": shares.per_ignored_offer,
    }
    for row, share in rows.items():
        assert f"{row}{USUAL_FEE * share:.1g}" in page
