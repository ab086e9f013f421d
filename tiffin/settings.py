"""Settings from a TOML file, `TIFFIN_*` variables and flags; later ones win."""

import os
import tomllib
from pathlib import Path
from typing import Any

from charset_normalizer.utils import identify_sig_or_bom
from pydantic import ValidationError
from pydantic_settings import BaseSettings, EnvSettingsSource, SettingsConfigDict, SettingsError

from streams.kafka.settings import KafkaSettings, WorkerSettings
from streams.section import merge_values
from streams.settings import CoreSettings
from tiffin.errors import UserError
from tiffin.history.settings import HistorySettings
from tiffin.serve.settings import ServeSettings
from tiffin.web.settings import GatewaySettings

ENV_PREFIX = "TIFFIN_"


class Settings(CoreSettings):
    """The settings of every command."""

    kafka: KafkaSettings = KafkaSettings()
    worker: WorkerSettings = WorkerSettings()
    gateway: GatewaySettings = GatewaySettings()
    serve: ServeSettings = ServeSettings()
    history: HistorySettings = HistorySettings()


class _Variables(Settings, BaseSettings):
    """The same fields, in the form that pydantic-settings can look up in the environment."""

    model_config = SettingsConfigDict()


def load_settings(config: Path | None = None, **flags: dict[str, Any]) -> Settings:
    """Flags come by section, as in `kafka={"broker": broker}`; a `None` means not given."""
    if config is None and (named := os.environ.get(f"{ENV_PREFIX}CONFIG")):
        config = Path(named)
    layers = {
        str(config): _read_toml(config) if config else {},
        f"{ENV_PREFIX}* variables": _read_variables(),
        "flags": flags,
    }
    merged: dict[str, Any] = {}
    for layer in layers.values():
        merged = merge_values(merged, layer)
    try:
        return Settings.model_validate(merged)
    except ValidationError as error:
        raise UserError(_describe(error, layers)) from None


def _read_toml(path: Path) -> dict[str, Any]:
    try:
        content = path.read_bytes()
        encoding, _ = identify_sig_or_bom(content)
        return tomllib.loads(content.decode(encoding or "utf-8").removeprefix("\ufeff"))
    except OSError as error:
        raise UserError(f"{path}: {error.strerror}") from None
    except UnicodeDecodeError:
        raise UserError(f"{path}: not UTF-8 text; save it as UTF-8") from None
    except tomllib.TOMLDecodeError as error:
        raise UserError(f"{path}: not valid TOML: {error}") from None


def _read_variables() -> dict[str, Any]:
    try:
        return EnvSettingsSource(_Variables, env_prefix=ENV_PREFIX, env_nested_delimiter="__")()
    except SettingsError as error:
        raise UserError(f"{ENV_PREFIX}* variables: {error}; lists are written as JSON") from None


def _describe(error: ValidationError, layers: dict[str, Any]) -> str:
    """Names the field and where it was set, but never its value, which may be a secret."""
    first = error.errors()[0]
    names = [str(part) for part in first["loc"]]
    source = next(
        (name for name, layer in reversed(layers.items()) if _sets(layer, names)), "settings"
    )
    problem = "no such setting" if first["type"] == "extra_forbidden" else first["msg"]
    return f"{source}: {'.'.join(names)}: {problem.removeprefix('Value error, ')}"


def _sets(layer: object, names: list[str]) -> bool:
    if not isinstance(layer, dict):
        return layer is not None
    if not names:
        return any(_sets(value, []) for value in layer.values())
    return _sets(layer.get(names[0]), names[1:])
