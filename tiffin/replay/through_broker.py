"""Plays a day against a worker."""

import sys
from dataclasses import replace
from typing import cast

from streams.kafka.settings import KafkaSettings
from streams.settings import Policy
from tiffin.errors import UserError
from tiffin.replay.playing import play
from tiffin.sim.day import Day
from tiffin.sim.links.broker import broker_link
from tiffin.sim.options import Options
from tiffin.sim.planner_settings import Sections, planner_settings
from tiffin.sim.simulation import Simulation


def play_through_broker(
    day: Day,
    options: Options,
    overrides: Sections,
    kafka: KafkaSettings,
    *,
    any_policy: bool,
    wait_s: float,
    speed: float | None,
) -> Simulation:
    """With `any_policy`, the run takes the name of whichever policy the worker has."""
    settings = planner_settings(day, options, overrides)
    day = replace(day, cost_per_km=settings.courier.cost_per_km)
    with broker_link(kafka, day.start_s, wait_s) as link:
        assert link.progress
        policy = cast(Policy, link.progress.policy)
        if policy != options.policy and not any_policy:
            raise UserError(
                f"--policy {options.policy}: the worker runs {policy}; "
                f"restart it with TIFFIN_DISPATCH__POLICY={options.policy}"
            )
        print(
            f"Playing in zone {link.zone}. The worker plans with its own settings; "
            "--print-settings gives the ones that match this day and these options.",
            file=sys.stderr,
        )
        simulation = Simulation(day, replace(options, policy=policy), settings, link, link.zone)
        play(simulation, speed)
    return simulation
