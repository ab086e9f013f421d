"""A plan for people: the stops, the pay, and why the other orders were left."""

from collections import defaultdict

from rich import box
from rich.console import Console
from rich.table import Table

from solver import DROPOFF, RECHARGE, Plan
from tiffin.solving.document import printable
from tiffin.solving.plans import places_of
from tiffin.solving.problem_file import NamedProblem
from tiffin.solving.reasons import why_left_out

_VERBS = ("pick up", "drop off", "recharge")


def print_plan(named: NamedProblem, plan: Plan) -> None:
    console = Console(markup=False, emoji=False, highlight=False)
    served = plan.route[plan.route[:, 1] == DROPOFF, 0]
    console.print(
        f"{named.name}: {len(served)} of {len(named.order_ids)} orders, "
        f"{plan.revenue_per_hour:.2f} an hour (solved in {plan.solve_ms:.1f} ms)",
        style="bold",
        soft_wrap=True,
    )
    if len(plan.route):
        console.print(_stops(named, plan))
        console.print(
            f"Pay: fees {named.problem.orders.fee[served].sum():.2f}, "
            f"five-star bonus {plan.bonus.sum():+.2f}, lateness {0 - plan.penalty.sum():+.2f}, "
            f"pace {plan.pace_pay:+.2f}, in all {plan.revenue:.2f}\n"
            f"Time: {plan.finish_min:.1f} min, of which {plan.ridden_min:.1f} riding "
            f"and {plan.wait_min.sum():.1f} waiting",
            soft_wrap=True,
        )
    else:
        console.print("No order is worth taking.")
    if plan.over_range:
        console.print("The held orders need more charge than there is.", style="bold red")
    for row in plan.over_limit_min.nonzero()[0].tolist():
        name, over_min = printable(named.order_ids[row]), plan.over_limit_min[row]
        console.print(
            f"{name} arrives {over_min:.1f} min past its promise or its time in the bag.",
            style="bold red",
        )

    left: defaultdict[str, list[str]] = defaultdict(list)
    for order, reason in why_left_out(named.problem, plan).items():
        left[reason].append(printable(named.order_ids[order]))
    for reason, names in left.items():
        console.print(f"Left, {reason} ({len(names)}): {', '.join(names)}")


def _stops(named: NamedProblem, plan: Plan) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False)
    for heading in ("minute", "step", "order", "place", "wait", "late", "pay"):
        is_text = heading in ("step", "order")
        table.add_column(heading, justify="left" if is_text else "right", overflow="fold")
    places = places_of(named.problem, plan.route)
    for at, (row, action) in enumerate(plan.route.tolist()):
        late = pay = ""
        if action == DROPOFF:
            late_min = plan.stamp_min[at] - named.problem.orders.deadline_min[row]
            late, pay = f"{late_min:.1f}" if late_min >= 0 else "", f"{plan.pay[row]:.2f}"
        table.add_row(
            f"{plan.stamp_min[at]:.1f}",
            _VERBS[action],
            "" if action == RECHARGE else printable(named.order_ids[row]),
            str(places[at]),
            f"{plan.wait_min[at]:.1f}" if plan.wait_min[at] >= 0.05 else "",
            late,
            pay,
        )
    return table
