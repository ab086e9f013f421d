"""The base of every group of settings."""

from typing import Any

from pydantic import BaseModel, ConfigDict


class Section(BaseModel):
    """Refuses unknown names, so that a misspelt setting is an error and not a silent default."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    def is_default(self, name: str) -> bool:
        """Also if the default was written out: that must mean the same as leaving it out."""
        return bool(getattr(self, name) == type(self).model_fields[name].default)


def merge_values(base: dict[str, Any], layer: dict[str, Any]) -> dict[str, Any]:
    """`layer` over `base`, table by table. A `None` means not given."""
    merged = dict(base)
    for name, value in layer.items():
        if isinstance(value, dict):
            below = merged.get(name) or {}
            merged[name] = merge_values(below, value) if isinstance(below, dict) else below
        elif value is not None:
            merged[name] = value
    return merged
