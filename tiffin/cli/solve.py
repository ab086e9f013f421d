"""`tiffin solve`: one courier's problem, from a file."""

import json
from enum import StrEnum
from math import isfinite
from pathlib import Path
from typing import Annotated

import typer

from tiffin.errors import UserError

app = typer.Typer(add_completion=False)


class Method(StrEnum):
    """The solver's methods, as `--method` takes them."""

    HYBRID = "hybrid"
    PAPER = "paper"
    EXACT = "exact"


@app.command()
def solve(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Problems as JSON; - is standard input.")
    ],
    method: Annotated[
        Method, typer.Option(help="hybrid, paper (as published) or exact (up to 10 orders).")
    ] = Method.HYBRID,
    time_limit_ms: Annotated[
        float | None,
        typer.Option(
            help="Search time for each problem. With no limit given, the hybrid takes 100."
        ),
    ] = None,
    evaluations: Annotated[
        int | None, typer.Option(min=1, help="A limit on work that gives the same plan every time.")
    ] = None,
    seed: Annotated[int, typer.Option(help="For the search's random choices.")] = 0,
    as_json: Annotated[bool, typer.Option("--json", help="Print one plan a line.")] = False,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the route (.png, .svg or .pdf).")
    ] = None,
) -> None:
    """Choose the orders and the route that pay one courier best."""
    if time_limit_ms is not None and not (isfinite(time_limit_ms) and time_limit_ms > 0):
        raise UserError(f"--time-limit-ms must be a number above 0, not {time_limit_ms:g}")
    if plot and len(files) > 1:
        raise UserError(f"--plot draws one problem, and {len(files)} were given")

    import solver
    from tiffin.solving import plan_as_json, read_problem

    budget = solver.Budget(time_limit_ms, evaluations)
    for position, file in enumerate(files):
        named = read_problem(file)
        try:
            plan = solver.solve(named.problem, budget, seed, named.warm_start, method.value)
        except ValueError as error:
            raise UserError(f"{named.name}: {error}") from None
        if not plan.feasible:
            raise UserError(f"{named.name}: travel_min: found no way to deliver all held orders")
        if as_json:
            print(json.dumps(plan_as_json(named, plan)), flush=True)
        else:
            from tiffin.solving.terminal import print_plan

            if position:
                print()
            print_plan(named, plan)
        if plot:
            from tiffin.solving.plot import plot_plan

            plot_plan(named, plan, plot)
