"""`tiffin replay`: a recorded or simulated day, with couriers who follow the advice."""

import math
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from tempfile import TemporaryFile
from typing import Annotated, Any, cast

import typer

from tiffin.cli.options import ConfigOption
from tiffin.errors import UserError

app = typer.Typer(add_completion=False)

Policy = StrEnum("Policy", ["fleet", "solo", "nearest"])
Ready = StrEnum("Ready", ["learned", "quoted", "known", "perfect"])

_PLANNER, _COURIERS, _CITY, _BROKER = "Planner", "Couriers", "The simulated city", "With a broker"


def _option(panel: str | None, text: str, metavar: str | None = None, **bounds: Any) -> Any:
    check = _refuse_nan if bounds else None
    return typer.Option(help=text, metavar=metavar, rich_help_panel=panel, callback=check, **bounds)


def _switch(panel: str, flag: str, text: str) -> Any:
    return typer.Option(flag, help=text, rich_help_panel=panel)


def _refuse_nan(value: object) -> object:
    if isinstance(value, float) and not math.isfinite(value):
        raise typer.BadParameter("must be a finite number")
    return value


@app.command()
def replay(
    name: Annotated[
        str,
        typer.Argument(metavar="DAY", help="A Grubhub folder, an Ele.me *_order.tsv, or city."),
    ],
    out: Annotated[
        Path | None, _option(None, "For summary.json, deliveries.csv and report.html.", "DIR")
    ] = None,
    seed: Annotated[int, _option(None, "Of all that is simulated.", "N")] = 0,
    speed: Annotated[
        float | None, _option(None, "Play at N times real time, not flat out.", "N", min=0.01)
    ] = None,
    policy: Annotated[
        list[Policy] | None,
        _option(_PLANNER, "fleet (default), solo or nearest. Repeat to compare.", "NAME"),
    ] = None,
    ready: Annotated[
        Ready | None,
        _option(_PLANNER, "Ready times: learned (default), quoted, known or perfect.", "HOW"),
    ] = None,
    models: Annotated[Path | None, _option(_PLANNER, "Written by tiffin train.", "DIR")] = None,
    config: ConfigOption = None,
    every_nth_courier: Annotated[
        int, _option(_COURIERS, "With 2, every second courier works.", "N", min=1)
    ] = 1,
    set_rules: Annotated[
        bool, _switch(_COURIERS, "--set-rules", "Grubhub's: one store a bundle, no diversion.")
    ] = False,
    ignore_share: Annotated[
        float, _option(_COURIERS, "The share of offers ignored.", "X", min=0, max=1)
    ] = 0,
    speed_spread: Annotated[
        float, _option(_COURIERS, "With 0.2, riding times vary by about 20%.", "X", min=0, max=1)
    ] = 0,
    rush_slowdown: Annotated[
        float, _option(_COURIERS, "With 0.5, peak rides take 50% longer.", "X", min=0, max=5)
    ] = 0,
    battery_km: Annotated[
        float | None, _option(_COURIERS, "A full battery's range.", "KM", min=2, max=1000)
    ] = None,
    stations: Annotated[
        int, _option(_COURIERS, "Swap stations, placed among the orders.", "N", min=0, max=100)
    ] = 0,
    whole_day: Annotated[
        bool, _switch(_CITY, "--whole-day", "From 10:00 to 22:00, not lunch alone.")
    ] = False,
    history_days: Annotated[
        int,
        _option(_CITY, "Past days to learn from, also saved as history.csv.", "N", min=0, max=366),
    ] = 0,
    broker: Annotated[
        str | None, _option(_BROKER, "Play against a running tiffin worker.", "HOST:PORT")
    ] = None,
    wait: Annotated[float, _option(_BROKER, "Seconds to wait for an answer.", "S", min=1)] = 60,
    print_settings: Annotated[
        bool, _switch(_BROKER, "--print-settings", "Print the day's settings for a worker; stop.")
    ] = False,
) -> None:
    """Play a day with simulated couriers who follow the recommendations."""
    from streams.settings import CoreSettings
    from tiffin import sim
    from tiffin.report import print_summaries, write_results
    from tiffin.settings import load_settings
    from tiffin.sim.planner_settings import as_toml, planner_sections
    from tiffin.sim.playing import play

    settings = load_settings(config, kafka={"broker": broker}, prediction={"models": models})
    overrides = settings.model_dump(
        mode="json", include=set(CoreSettings.model_fields), exclude_unset=True
    )
    policies: list[Any] = list(dict.fromkeys(map(str, policy or ()))) or [settings.dispatch.policy]
    options = sim.Options(
        policy=policies[0],
        ready=cast(Any, str(ready or settings.prediction.source)),
        seed=seed,
        every_nth_courier=every_nth_courier,
        set_rules=set_rules,
        ignore_share=ignore_share,
        speed_spread=speed_spread,
        rush_slowdown=rush_slowdown,
        battery_km=battery_km,
        stations=stations,
    )
    has_worker, is_city = broker is not None or print_settings, name == sim.CITY
    conflicts = {
        "--stations needs --battery-km": stations and battery_km is None,
        "--models needs --ready learned": models and options.ready != "learned",
        "--whole-day and --history-days need DAY to be city": (
            (whole_day or history_days) and not is_city
        ),
        "a worker runs one policy; give --policy once": has_worker and len(policies) > 1,
        "--ready perfect works only in process": has_worker and options.ready == "perfect",
        "with --broker, give models to the worker and history to tiffin backfill": (
            broker is not None and (models or history_days)
        ),
    }
    for message in filter(conflicts.get, conflicts):
        raise UserError(message)

    day = sim.City(seed).day(0, sim.OPENING_HOURS) if whole_day else sim.load_day(name, seed)
    sim.planner_settings(day, options, overrides)  # Refuses a bad mix before anything is written.
    if print_settings:
        print(as_toml(planner_sections(day, options, overrides)), end="")
        return
    history = sim.City(seed).history(history_days) if history_days else []
    if out:
        with _writing(out):
            out.mkdir(parents=True, exist_ok=True)
            TemporaryFile(dir=out).close()  # Better to learn of it now than after the day.
            if history:
                sim.write_history(history, out / "history.csv")

    runs = []
    if broker is None:
        for each in policies:
            runs.append(
                sim.simulate(day, replace(options, policy=each), overrides, history=history)
            )
            play(runs[-1], speed)
    else:
        from tiffin.sim.through_broker import play_through_broker

        runs.append(
            play_through_broker(
                day,
                options,
                overrides,
                settings.kafka,
                any_policy=not policy,
                wait_s=wait,
                speed=speed,
            )
        )
    try:
        if out:
            with _writing(out):
                write_results(runs, out)
            print(f"Wrote {out / 'report.html'}", file=sys.stderr)
    finally:
        print_summaries([sim.summarise(run) for run in runs])


@contextmanager
def _writing(out: Path) -> Iterator[None]:
    try:
        yield
    except FileExistsError as error:
        raise UserError(f"--out: {error.filename} is a file, not a folder") from None
    except OSError as error:
        raise UserError(f"--out: cannot write in {out}: {error.strerror}") from None
