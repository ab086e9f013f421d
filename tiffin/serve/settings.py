"""Settings for `tiffin serve`. It also reads those of the gateway, and the worker's timers."""

from pathlib import Path

from pydantic import Field

from streams.section import Section


class ServeSettings(Section):
    """Where `tiffin serve` keeps its data, and for how long."""

    data: Path = Field(
        default=Path("tiffin-data"), description="The data folder of `tiffin serve`."
    )
    retention_days: float = Field(
        default=7,
        gt=0,
        description="How long dead letters, and the outlooks of closed orders, are kept.",
    )
