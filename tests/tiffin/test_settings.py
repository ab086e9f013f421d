import pytest

from tiffin.errors import UserError
from tiffin.settings import load_settings


def test_flags_beat_variables_which_beat_the_file(tmp_path, monkeypatch):
    config = tmp_path / "tiffin.toml"
    config.write_text("[courier]\nspeed_kmh = 11\ncapacity = 2\npickup_service_min = 7\n", "utf-16")
    monkeypatch.setenv("TIFFIN_COURIER__SPEED_KMH", "12")
    monkeypatch.setenv("TIFFIN_COURIER__CAPACITY", "3")
    courier = load_settings(config, courier={"speed_kmh": 13, "capacity": None}).courier
    assert (courier.speed_kmh, courier.capacity, courier.pickup_service_min) == (13, 3, 7)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[courier]\nsped_kmh = 1", "courier.sped_kmh: no such setting"),
        ("[courier]\nspeed_kmh = nan", "courier.speed_kmh: "),
        ("[courier]\nspeed_kmh = ", "not valid TOML: .*line 2"),
        ("[pay]\nlate_tiers = [{up_to_min = 5, fee_share = 1}]", "pay: late_tiers: the last"),
    ],
)
def test_a_mistake_names_the_file_and_field(tmp_path, text, message):
    config = tmp_path / "tiffin.toml"
    config.write_text(text + "\n")
    with pytest.raises(UserError, match=f"tiffin.toml: {message}"):
        load_settings(config)


def test_a_bad_variable_is_named_without_its_value(monkeypatch):
    monkeypatch.setenv("TIFFIN_DISPATCH__POLICY", "hunter2")
    with pytest.raises(UserError, match=r"TIFFIN_\* variables: dispatch\.policy") as caught:
        load_settings()
    assert "hunter2" not in str(caught.value)
