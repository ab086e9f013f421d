"""Runs an earlier commit and this checkout in turn, and prints what each costs, as Markdown.

    python -m benchmarks.speed.compare --grubhub FOLDER --rappi FOLDER [--part day] [--against REV]

Run it on a quiet machine. A replay's CPU is that of the whole command, start-up included, with the
solver already compiled.
"""

import argparse
import json
import os
import subprocess
import sys
import tarfile
from collections.abc import Iterator
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.fleet.policies import header, row
from benchmarks.speed.bogota import write_lunch
from benchmarks.streaming import load

ROOT = Path(__file__).resolve().parents[2]
RELEASED = "9564cd9"
PARTS = ("day", "city", "steady", "tenfold", "large", "larger")
LUNCH_MIN = 20


def unpack(revision: str, folder: Path) -> Path:
    archive = subprocess.run(
        ["git", "archive", revision], cwd=ROOT, capture_output=True, check=True
    )
    with tarfile.open(fileobj=BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return folder


def cpu_s(source: Path, *arguments: object) -> float:
    before = os.times()
    subprocess.run(
        [sys.executable, "-m", "tiffin", *map(str, arguments)],
        cwd=source,
        env=os.environ | {"PYTHONPATH": str(source)},
        capture_output=True,
        check=True,
    )
    after = os.times()
    return (
        after.children_user + after.children_system - before.children_user - before.children_system
    )


def compared(work: str, earlier: float, now: float, digits: int = 1) -> str:
    return row(work, f"{earlier:.{digits}f}", f"{now:.{digits}f}", f"{now / earlier:.2f}")


def day(sources: list[Path], grubhub: Path) -> Iterator[str]:
    spent_s = (cpu_s(source, "replay", grubhub / "5o100t100s1p100") for source in sources)
    yield compared("Grubhub day 5, CPU s", *spent_s)


def city(sources: list[Path], rappi: Path, folder: Path) -> Iterator[str]:
    spent_s = {}
    for name, every_nth in ("A quarter of Bogota", 4), ("All of Bogota", 1):
        lunch = write_lunch(rappi, folder, LUNCH_MIN, every_nth)
        spent_s[every_nth] = [cpu_s(source, "replay", lunch) for source in sources]
        yield compared(f"{name}, CPU s", *spent_s[every_nth])
    growth = (whole / part for whole, part in zip(spent_s[1], spent_s[4], strict=True))
    yield compared("Four times the city costs, times", *growth)


def worker(sources: list[Path], scenario: str, seconds: float, couriers: int = 0) -> Iterator[str]:
    runs = [load.measure_once(scenario, seconds, source, couriers) for source in sources]
    print(*map(json.dumps, runs), sep="\n", file=sys.stderr)
    if couriers:
        scenario += f" of {couriers:,}"
        opening_s = (r["opening"]["planned_after_s"] for r in runs)
        yield compared(f"`{scenario}`, opening backlog s", *opening_s)
    yield compared(f"`{scenario}`, share of a core", *(r["share_of_a_core"] for r in runs), 2)
    for figure in "p50", "p99":
        latencies_ms = (r["zones"]["busy0"]["every_event"][f"{figure}_ms"] for r in runs)
        yield compared(f"`{scenario}`, {figure} ms", *latencies_ms, 0)
    yield compared(f"`{scenario}`, median effort", *(r["median_effort"] for r in runs), 2)
    yield compared(f"`{scenario}`, memory MB", *(r["most_memory_mb"] for r in runs), 0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--grubhub", type=Path, required=True)
    parser.add_argument("--rappi", type=Path, required=True)
    parser.add_argument("--part", choices=PARTS, action="append", help="every part if not given")
    parser.add_argument("--against", default=RELEASED, help="a revision, or a folder with one")
    parser.add_argument("--seconds", type=float, default=60, help="of each load")
    arguments = parser.parse_args()
    with TemporaryDirectory() as name:
        folder, against = Path(name), Path(arguments.against)
        earlier = (
            against.resolve() if against.is_dir() else unpack(arguments.against, folder / "old")
        )
        sources = [earlier, ROOT]
        for source in sources:
            cpu_s(source, "run", "examples/events.jsonl")  # compiles
        parts = {
            "day": day(sources, arguments.grubhub.resolve()),
            "city": city(sources, arguments.rappi, folder),
            "steady": worker(sources, "steady", arguments.seconds),
            "tenfold": worker(sources, "tenfold", arguments.seconds),
            "large": worker(sources, "large-zone", arguments.seconds, 25_000),
            "larger": worker(sources, "large-zone", arguments.seconds, 50_000),
        }
        print(header("work", arguments.against, "now", "ratio"))
        for part in arguments.part or PARTS:
            for line in parts[part]:
                print(line, flush=True)


if __name__ == "__main__":
    main()
