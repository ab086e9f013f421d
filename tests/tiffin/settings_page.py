"""Writes docs/reference/settings.md. Run `python -m tests.tiffin.settings_page`."""

import json
import re

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from tests.support import ROOT
from tiffin.settings import Settings

PAGE = ROOT / "docs/reference/settings.md"
INTRODUCTION = """# Settings

Set only what you need to change. Put your settings in a TOML file, and name it with
`--config FILE` or `TIFFIN_CONFIG`:

```toml
[pay]
late_tiers = [{ up_to_min = 10, fee_share = 0.8 }, { fee_share = 0.5 }]

[courier]
speed_kmh = 16
```

An unknown name in the file is an error. Amounts of money are in the currency of your fees. An empty
default in the tables below means that the setting is unset.

An environment variable overrides the file, and a flag overrides both. As a variable, the speed
above is `TIFFIN_COURIER__SPEED_KMH=16`. In a variable, write a list or a table as JSON.

## Settings for one zone

Under `[zones.NAME]`, one zone can override anything in `pay`, `courier`, `dispatch`, `prediction`,
`travel`, `battery` and `zone`. It keeps the shared value of everything else.

```toml
[zones.hangzhou]
currency = "CNY"
zone.timezone = "Asia/Shanghai"

[zones.hangzhou.courier]
speed_kmh = 25
```

A variable's name is read in lower case, so use the file for a zone with capitals in its name.
"""
PURPOSES = {
    "pay": "How you pay couriers for an order. Tiffin plans to earn them the most by these rules.",
    "pay.pace_floor": "A penalty for slow routes. The `fleet` policy does not plan for it.",
    "courier": "What Tiffin assumes about couriers, and the limits that it keeps for them.",
    "dispatch": "How orders are [shared out and offered](../explain/dispatch.md).",
    "prediction": "Where [forecasts of ready times and ratings](../explain/models.md) come from.",
    "travel": "How [riding times](../integrate/roads.md) are worked out.",
    "travel.osrm": "Riding times from your own OSRM server.",
    "travel.baidu": "Riding times from Baidu Maps, which bills for each leg.",
    "travel.amap": "Riding times from Amap, which bills for each leg.",
    "battery": "For couriers who report their battery's range.",
    "zone": "Where a zone is, and how it treats time.",
    "kafka": "How to reach [your cluster](../operate/kafka.md), and how topics are created on it.",
    "kafka.topics": "The names of the public topics. `kafka.prefix` is put before each.",
    "kafka.oauth": 'The login for `kafka.sasl_mechanism = "OAUTHBEARER"`.',
    "kafka.schema_registry": "For events in [Avro or Protobuf](../integrate/wire-formats.md).",
    "worker": "For `tiffin worker`. `tiffin serve` also reads `stall_timeout_s`, "
    "`tick_interval_s`, `model_check_interval_s` and `log_level`.",
    "gateway": "The [HTTP API](../integrate/gateway.md) and pages of `gateway` and `serve`.",
    "gateway.events_per_s": "How fast the holder of one token may send events over HTTP.",
    "serve": "For [`tiffin serve`](../operate/serve.md).",
    "history": "How to read [your files of past orders](files.md). Flags can say the same.",
}


def sections(model, prefix=""):
    for name, section in model:
        if isinstance(section, BaseModel):
            yield f"\n## [{prefix}{name}]\n\n{PURPOSES[prefix + name]}\n"
            yield "\n| name | default | meaning |\n| --- | --- | --- |\n"
            yield from rows(section)
            yield from sections(section, f"{prefix}{name}.")


def rows(section):
    for name, value in section:
        if not isinstance(value, BaseModel):
            default = to_jsonable_python(value, exclude_none=True)
            as_toml = re.sub(r'"(\w+)":', r"\1 =", json.dumps(default))
            shown = "" if default is None else f"`{as_toml}`"
            yield f"| `{name}` | {shown} | {type(section).model_fields[name].description} |\n"


def render():
    settings = Settings()
    # `zones` has the section above. Any other setting outside a section would be left off the page.
    assert [name for name, value in settings if not isinstance(value, BaseModel)] == ["zones"]
    return INTRODUCTION + "".join(sections(settings))


if __name__ == "__main__":
    PAGE.write_text(render())
