"""What the solver's benchmarks share."""

import argparse
from collections.abc import Iterable, Sequence
from pathlib import Path

from solver import Orders, Problem
from tiffin.solving import NamedProblem, read_problem


def parser_for(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("folder", type=Path, help="problems, as `tiffin solve` reads them")
    return parser


def read_folder(folder: Path) -> dict[str, NamedProblem]:
    problems = {path.stem: read_problem(path) for path in sorted(folder.glob("*.json"))}
    if not problems:
        raise SystemExit(f"{folder} has no problems; benchmarks.solver.generate writes some")
    return problems


def with_orders(problem: Problem, rows: Sequence[int]) -> Problem:
    return problem._replace(orders=Orders._make(column[rows] for column in problem.orders))


def gap_percent(value: float, best: float) -> float:
    return 100 * (1 - value / best) if best else 0.0


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for row in (headings, ["---"] * len(headings), *rows):
        print("|", " | ".join(map(str, row)), "|")
