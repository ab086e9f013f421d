"""Writes docs/reference/settings.md. Run `python -m tests.tiffin.settings_page`."""

import json
import re

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from tests.support import ROOT
from tiffin.settings import Settings

PAGE = ROOT / "docs/reference/settings.md"
INTRODUCTION = """# Settings

A TOML file (`--config FILE` or `TIFFIN_CONFIG`), then `TIFFIN_*` variables, then flags: the last
one wins. An unknown name in the file is an error. Money is in the currency of the fees.

```toml
[pay]
late_tiers = [{ up_to_min = 10, fee_share = 0.8 }, { fee_share = 0.5 }]

[courier]
speed_kmh = 16
```

As a variable, that speed is `TIFFIN_COURIER__SPEED_KMH=16`. Lists and tables are written as JSON.

`[zones.NAME.SECTION]` overrides `pay`, `courier`, `dispatch`, `prediction`, `travel`, `battery` or
`zone` for one zone. What it does not name stays as above. A variable's name is read in lower case,
so give other zones in the file.

```toml
[zones.hangzhou]
currency = "CNY"
zone.timezone = "Asia/Shanghai"

[zones.hangzhou.courier]
speed_kmh = 25
```
"""


def sections(model, prefix=""):
    nested = {name: value for name, value in model if isinstance(value, BaseModel)}
    title = f"[{prefix[:-1]}]" if prefix else "Outside any section"
    yield f"\n## {title}\n\n| name | default | meaning |\n| --- | --- | --- |\n"
    for name, field in type(model).model_fields.items():
        if name not in nested:
            default = to_jsonable_python(getattr(model, name), exclude_none=True)
            as_toml = re.sub(r'"(\w+)":', r"\1 =", json.dumps(default))
            shown = "" if default is None else f"`{as_toml}`"
            yield f"| `{name}` | {shown} | {field.description or ''} |\n"
    for name, section in nested.items():
        yield from sections(section, f"{prefix}{name}.")


def render():
    return INTRODUCTION + "".join(sections(Settings()))


if __name__ == "__main__":
    PAGE.write_text(render())
