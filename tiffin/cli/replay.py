"""`tiffin replay`: a recorded or simulated day, with couriers who follow the advice."""

import sys
from enum import StrEnum
from pathlib import Path
from tempfile import TemporaryFile
from typing import Annotated, Any, cast

import typer

from tiffin.cli.options import ConfigOption, option, switch, writing_to
from tiffin.cli.reader_flags import LOG, LogFlags, ReaderFlags, with_flag_groups
from tiffin.errors import UserError

app = typer.Typer(add_completion=False)

Policy = StrEnum("Policy", ["fleet", "solo", "nearest"])
Ready = StrEnum("Ready", ["learned", "quoted", "known", "perfect"])

_PLANNER, _COURIERS, _CITY, _BROKER = "Planner", "Couriers", "The simulated city", "With a broker"


@app.command()
@with_flag_groups
def replay(
    names: Annotated[
        list[str],
        typer.Argument(
            metavar="DAY",
            help="Your log of orders (files or a folder), a Grubhub folder, an Ele.me "
            "*_order.tsv, or city.",
        ),
    ],
    about_log: LogFlags,
    reader: ReaderFlags,
    out: Annotated[
        Path | None, option(None, "For summary.json, deliveries.csv and report.html.", "DIR")
    ] = None,
    seed: Annotated[int, option(None, "The seed of all random choices.", "N")] = 0,
    speed: Annotated[
        float | None, option(None, "Play at N times real time, not flat out.", "N", min=0.01)
    ] = None,
    couriers: Annotated[
        int | None, option(LOG, "Play a made-up fleet of this size.", "N", min=1, max=100_000)
    ] = None,
    with_range: Annotated[
        bool | None,
        switch(
            LOG,
            "--range/--no-range",
            "Also replay with worse and better guesses of what the log lacks; on for most logs.",
        ),
    ] = None,
    policy: Annotated[
        list[Policy] | None,
        option(_PLANNER, "fleet, solo or nearest. Repeat the flag to compare them.", "NAME"),
    ] = None,
    ready: Annotated[
        Ready | None,
        option(_PLANNER, "Ready times: learned (default), quoted, known or perfect.", "HOW"),
    ] = None,
    models: Annotated[Path | None, option(_PLANNER, "Written by tiffin train.", "DIR")] = None,
    learn_physics: Annotated[
        bool, switch(_PLANNER, "--learn-physics", "Make Tiffin learn speeds and visit times.")
    ] = False,
    config: ConfigOption = None,
    messy: Annotated[
        bool, switch(_COURIERS, "--messy", "Phones, couriers and the platform make mistakes.")
    ] = False,
    every_nth_courier: Annotated[
        int, option(_COURIERS, "With 2, every second courier works.", "N", min=1)
    ] = 1,
    set_rules: Annotated[
        bool,
        switch(
            _COURIERS,
            "--set-rules",
            "Use the Grubhub set's rules: one store a bundle, no diversion.",
        ),
    ] = False,
    ignore_share: Annotated[
        float, option(_COURIERS, "The share of offers ignored.", "X", min=0, max=1)
    ] = 0,
    speed_spread: Annotated[
        float, option(_COURIERS, "With 0.2, riding times vary by about 20%.", "X", min=0, max=1)
    ] = 0,
    steady_rides: Annotated[
        bool, switch(LOG, "--steady-rides", "Rides and visits take exactly their fitted time.")
    ] = False,
    rush_slowdown: Annotated[
        float, option(_COURIERS, "With 0.5, peak rides take 50% longer.", "X", min=0, max=5)
    ] = 0,
    battery_km: Annotated[
        float | None, option(_COURIERS, "A full battery's range.", "KM", min=2, max=1000)
    ] = None,
    stations: Annotated[
        int, option(_COURIERS, "Swap stations, placed among the orders.", "N", min=0, max=100)
    ] = 0,
    whole_day: Annotated[
        bool, switch(_CITY, "--whole-day", "From 10:00 to 22:00, not lunch alone.")
    ] = False,
    history_days: Annotated[
        int,
        option(_CITY, "Past days to learn from, also saved as history.csv.", "N", min=0, max=366),
    ] = 0,
    broker: Annotated[
        str | None, option(_BROKER, "Play against a running tiffin worker.", "HOST:PORT")
    ] = None,
    wait: Annotated[float, option(_BROKER, "Seconds to wait for an answer.", "S", min=1)] = 60,
    print_settings: Annotated[
        bool, switch(_BROKER, "--print-settings", "Print the day's settings for a worker; stop.")
    ] = False,
) -> None:
    """Play a day with simulated couriers who follow the recommendations."""
    from streams.settings import CoreSettings
    from tiffin import sim
    from tiffin.replay.loading import is_log, load_day
    from tiffin.replay.log import Log, as_day
    from tiffin.replay.log.calibration import calibrated
    from tiffin.replay.playing import (
        MAX_ORDERS_TO_COMPARE,
        play_other_guesses,
        play_policies,
        play_seeds,
    )
    from tiffin.replay.report import Results, print_results, write_results
    from tiffin.settings import load_settings
    from tiffin.sim.planner_settings import as_toml, planner_sections

    settings = load_settings(config, kafka={"broker": broker}, prediction={"models": models})
    policies: list[Any] = list(dict.fromkeys(map(str, policy or ())))
    options = sim.Options(
        policy=policies[0] if policies else settings.dispatch.policy,
        ready=cast(Any, str(ready or settings.prediction.source)),
        seed=seed,
        every_nth_courier=every_nth_courier,
        set_rules=set_rules,
        ignore_share=ignore_share,
        speed_spread=speed_spread,
        rush_slowdown=rush_slowdown,
        battery_km=battery_km,
        stations=stations,
        learn_physics=learn_physics,
        messy=messy,
        steady_rides=steady_rides,
    )
    has_worker, is_city = broker is not None or print_settings, names == [sim.CITY]
    are_logs = [is_log(name) for name in names]
    conflicts = {
        "only a log of orders can be several files": len(names) > 1 and not all(are_logs),
        "--shifts, --couriers, --date, --zone, --promise-min, --range, --column and --duration "
        "need DAY to be a log of orders": not all(are_logs)
        and any(
            (*vars(about_log).values(), couriers, with_range, reader.columns, reader.durations)
        ),
        "give --shifts or --couriers, not both": about_log.shifts and couriers,
        "--range works only in process": has_worker and with_range,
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

    log_options = about_log.options(reader, settings, couriers)
    log = Log.read([*map(Path, names)], log_options, settings) if all(are_logs) else None
    if log:
        log = log if steady_rides else calibrated(log)
        day = as_day(log)
    elif whole_day:
        day = sim.City(seed).day(0, sim.OPENING_HOURS)
    else:
        day = load_day(names[0], seed, options=log_options, settings=settings)
    sys.stderr.writelines(f"{note}\n" for note in day.notes)
    overrides = (settings.for_zone(log.zone) if log else settings).model_dump(
        mode="json", include=set(CoreSettings.model_fields), exclude_unset=True
    )
    sim.planner_settings(day, options, overrides)  # Refuses a bad mix before anything is written.
    if print_settings:
        print(as_toml(planner_sections(day, options, overrides)), end="")
        return
    history = sim.City(seed).history(history_days) if history_days else []
    if out:
        with writing_to(out):
            out.mkdir(parents=True, exist_ok=True)
            TemporaryFile(dir=out).close()  # Better to learn of it now than after the day.
            if history:
                sim.write_history(history, out / "history.csv")

    is_compared = bool(log) and len(day.orders) <= MAX_ORDERS_TO_COMPARE and not (speed or broker)
    if broker is None:
        rivals: list[Any] = ["nearest", "solo"] if is_compared else []
        policies = policies or list(dict.fromkeys([options.policy, *rivals]))
        runs = play_policies(day, options, policies, overrides, history, speed)
    else:
        from tiffin.replay.through_broker import play_through_broker

        run = play_through_broker(
            day, options, overrides, settings.kafka, any_policy=not policy, wait_s=wait, speed=speed
        )
        runs = [run]
    results = Results(runs)
    if log and day.evidence:
        seeds = play_seeds(log, runs[0], overrides, more=is_compared or bool(with_range))
        has_range = day.evidence.has_range and (is_compared if with_range is None else with_range)
        results = Results(
            runs, seeds, play_other_guesses(log, options, overrides) if has_range else ()
        )
    try:
        if out:
            with writing_to(out):
                write_results(results, out)
            print(f"Wrote {out / 'report.html'}", file=sys.stderr)
    finally:
        print_results(results)
