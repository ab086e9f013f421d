"""What road times cost a live worker, with a real osrm-routed that is well and then frozen.

The questions are those that the planner asks in a simulated lunch, moved onto a street grid.
"""

import math
import signal
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import typer

from streams.dispatch import Dispatcher
from streams.travel import TravelSettings, TravelTimes, build_travel
from streams.travel.distance import Floats
from streams.travel.straight import StraightLineTimes
from tests.streams.travel import river_town
from tiffin import sim

GRID_BLOCKS = 50


class Recorder(StraightLineTimes):
    def __init__(self, settings: TravelSettings) -> None:
        super().__init__(settings)
        self.questions: list[Floats] = []

    def minutes(self, points: Floats, speed_kmh: float, at_s: float) -> Floats:
        self.questions.append(points)
        return super().minutes(points, speed_kmh, at_s)


def questions_of_a_lunch() -> list[Floats]:
    lunch = sim.simulate(sim.City(0).day())
    settings = sim.planner_settings(lunch.day, lunch.options)
    recorder = Recorder(settings.travel)
    lunch.link.dispatcher = Dispatcher(settings, travel=recorder)
    lunch.advance(math.inf)
    centre = np.concatenate(recorder.questions).mean(axis=0)
    middle = river_town.corner(GRID_BLOCKS / 2, GRID_BLOCKS / 2)
    return [points - centre + middle for points in recorder.questions]


def street_grid() -> list[tuple[list[tuple[int, int]], dict[str, str]]]:
    lines = range(GRID_BLOCKS + 1)
    across = [[(row, column) for column in lines] for row in lines]
    down = [[(row, column) for row in lines] for column in lines]
    return [(corners, {"highway": "residential"}) for corners in across + down]


def report(label: str, travel: TravelTimes, questions: list[Floats], per_s: float) -> None:
    calls_ms, started_s = [], time.perf_counter()
    for number, points in enumerate(questions):
        time.sleep(max(0, started_s + number / per_s - time.perf_counter()))
        called_s = time.perf_counter()
        travel.minutes(points, 15, 0)
        calls_ms.append(1000 * (time.perf_counter() - called_s))
    busy_share = sum(calls_ms) / 1000 / (time.perf_counter() - started_s)
    stats = travel.road_stats()
    travel.close()
    roads = "- | -"
    if stats:
        road_share = stats.road_legs / (stats.road_legs + stats.estimated_legs)
        roads = f"{road_share:.1%} | {stats.requests / len(questions):.2f}"
    p50, p99, longest = np.percentile(calls_ms, [50, 99, 100])
    timing = f"{p50:.2f} | {p99:.1f} | {longest:.0f} | {busy_share:.1%}"
    print(f"| {label} | {per_s:g} | {timing} | {roads} |")


def main(per_s: float = 200, seconds: float = 20) -> None:
    osrm = river_town.find_osrm() or sys.exit("OSRM is not installed: run deploy/osrm/install.sh")
    questions = questions_of_a_lunch()[: round(per_s * seconds)]
    print(f"{len(questions)} questions of {np.mean([len(q) for q in questions]):.1f} points")
    print(
        "| server | calls/s | p50, ms | p99 | longest | of the time | road legs | requests/call |"
    )
    print("| --- " * 8 + "|")
    report("none", build_travel(TravelSettings()), questions, per_s)
    with TemporaryDirectory() as folder:
        grid = river_town.build_map(osrm, Path(folder), street_grid())
        with river_town.serve(osrm, grid) as (url, process):
            settings = TravelSettings.model_validate({"osrm": {"url": url}})
            report("well", build_travel(settings), questions[: len(questions) // 10], per_s / 10)
            report("well", build_travel(settings), questions, per_s)
            process.send_signal(signal.SIGSTOP)
            report("frozen", build_travel(settings), questions, per_s)


if __name__ == "__main__":
    typer.run(main)
