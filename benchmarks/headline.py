"""Reruns the README's headline figures, each with the benchmark that gave it.

    python -m benchmarks.headline DATA [PART ...] [--list]

docs/reference/benchmarks.md says what the folder DATA holds. `solver`, `large-zone` and `serve` are
timed by the clock, so leave the machine idle for them. The last two need no data.
"""

import argparse
import shlex
import subprocess
import sys
from pathlib import Path

# What follows `python -m`. A word that begins with DATA is a path in that folder.
GRUBHUB = [f"DATA/grubhub/{day}o100t100s1p100" for day in (0, 4, 5)]
ELEME = [f"DATA/eleme/{rush}_order.tsv" for rush in (680507, 730221)]
PARTS = {
    "pay": [f"benchmarks.fleet.vroom_rival {' '.join(GRUBHUB + ELEME)}"],
    "wages": ["benchmarks.fleet.policies --grubhub DATA/grubhub --eleme DATA/eleme --part wages"],
    "messy": [
        f"benchmarks.messy.compare {' '.join(GRUBHUB[:2])} --seeds 2"
        " --play mistakes wilful declines declines_unsent messy"
    ],
    "logs": [
        "benchmarks.verdict DATA/jumpman/orders.csv 2014-10-12 2014-10-19 2014-10-26 --seeds 2"
        " --play usual steady 'ready known'"
    ],
    "arrivals": [
        "benchmarks.learning.arrivals DATA/eleme/waves.csv --from 2020-03-02 2020-03-03",
        "benchmarks.learning.arrivals DATA/jumpman/orders.csv --from 2014-10-11 2014-10-21",
    ],
    "forecasts": [
        f"tiffin train DATA/history/{name}.csv --out out/{name}" for name in ("deliveroo", "akeed")
    ],
    "solver": [
        "benchmarks.solver.quality DATA/problems --best DATA/problems-best-known.json"
        " --solvers hybrid PyVRP"
    ],
    "large-zone": ["benchmarks.streaming.load large-zone --couriers 10000"],
    "serve": ["benchmarks.serve.fleet"],
}


def run(command: str, data: Path, *, only_list: bool) -> bool:
    """Prints the command, and says whether it succeeded."""
    template = shlex.split(command)
    paths = {word: data / word[5:] for word in template if word.startswith("DATA/")}
    words = [str(paths.get(word, word)) for word in template]
    print(f"\n    python -m {shlex.join(words)}\n", flush=True)
    if only_list:
        return True
    if missing := [str(path) for path in paths.values() if not path.exists()]:
        print(f"Not run, for lack of {', '.join(missing)}", file=sys.stderr)
        return False
    return subprocess.run([sys.executable, "-m", *words], check=False).returncode == 0


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument(
        "parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)} (default: all)"
    )
    parser.add_argument("--list", action="store_true", help="print the commands, and run none")
    given = parser.parse_intermixed_args()
    if unknown := [part for part in given.parts if part not in PARTS]:
        parser.error(f"no part is called {unknown[0]}: choose from {', '.join(PARTS)}")
    failed = []
    for part in given.parts or PARTS:
        print(f"\n## {part}")
        outcomes = [run(command, given.data, only_list=given.list) for command in PARTS[part]]
        if not all(outcomes):
            failed.append(part)
    if failed:
        sys.exit(f"These parts did not finish: {', '.join(failed)}")


if __name__ == "__main__":
    main()
