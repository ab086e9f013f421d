"""Draws a plan: a map of the route, and each order's time line."""

import warnings
from itertools import groupby, pairwise
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from solver import DROPOFF, PICKUP, Plan
from solver.engine.layout import NO_ROAD_MIN
from solver.problem import Floats
from tiffin.errors import UserError
from tiffin.solving.document import printable
from tiffin.solving.plans import places_of
from tiffin.solving.problem_file import NamedProblem

_BACKGROUND_PLACES = 400
_STYLES = (("s", "#d55e00", "pickup"), ("o", "#0072b2", "drop-off"), ("D", "#009e73", "recharge"))


def plot_plan(named: NamedProblem, plan: Plan, path: Path) -> None:
    figure = Figure(figsize=(13, 6.5), layout="constrained")
    route_axes, time_axes = figure.subplots(1, 2, width_ratios=(3, 2))
    _draw_route(route_axes, named, plan)
    _draw_times(time_axes, named, plan)
    figure.suptitle(
        f"{Path(named.name).name}: {plan.revenue_per_hour:.2f} an hour", parse_math=False
    )
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph")  # an id in a script that the font lacks
            figure.savefig(path, dpi=120, format=path.suffix[1:] or "png")
    except (OSError, ValueError, RuntimeError) as error:
        raise UserError(printable(f"--plot {path}: {error}")) from None


def _lay_out(travel_min: Floats) -> Floats:
    """A problem has no coordinates, so classical scaling finds points that fit its times."""
    apart_min = np.minimum(travel_min, travel_min.T)
    has_road = apart_min < NO_ROAD_MIN
    squared = np.where(has_road, apart_min, apart_min[has_road].max(initial=0)) ** 2
    centred = squared - squared.mean(0) - squared.mean(1)[:, None] + squared.mean()
    spreads, directions = np.linalg.eigh(-centred / 2)
    points = directions[:, :-3:-1] * np.sqrt(np.maximum(spreads[:-3:-1], 0))
    return np.pad(points, ((0, 0), (0, 2 - points.shape[1])))


def _draw_route(axes: Axes, named: NamedProblem, plan: Plan) -> None:
    problem = named.problem
    stops = [problem.courier.place, *places_of(problem, plan.route)]
    others = np.argsort(problem.travel_min[stops[0]])[:_BACKGROUND_PLACES]
    shown = np.union1d(stops, others[problem.travel_min[stops[0], others] < NO_ROAD_MIN])
    points = _lay_out(problem.travel_min[np.ix_(shown, shown)])
    path = points[np.searchsorted(shown, stops)]
    axes.scatter(points[:, 0], points[:, 1], s=10, color="0.8", label="other places")
    axes.scatter(
        path[0, 0], path[0, 1], s=220, marker="*", color="black", label="courier", zorder=4
    )
    for origin, destination in pairwise(path):
        if (origin != destination).any():
            axes.annotate("", destination, origin, arrowprops={"arrowstyle": "-|>", "color": "0.4"})
    for action, (marker, colour, label) in enumerate(_STYLES):
        if (chosen := plan.route[:, 1] == action).any():
            axes.scatter(*path[1:][chosen].T, marker=marker, color=colour, label=label, zorder=3)
    visits: dict[int, list[str]] = {}
    for number, (place, _) in enumerate(groupby(stops[1:]), 1):
        visits.setdefault(place, []).append(str(number))
    for place, numbers in visits.items():
        point = points[np.searchsorted(shown, place)]
        axes.annotate(", ".join(numbers), point, (5, 5), textcoords="offset points", fontsize=9)
    if np.ptp(path, axis=0).any():
        middle, reach = (path.max(0) + path.min(0)) / 2, 0.6 * np.ptp(path, axis=0).max()
        axes.set(xlim=middle[0] + [-reach, reach], ylim=middle[1] + [-reach, reach])
    axes.set(aspect="equal", xlabel="minutes of riding", title="Stops, placed by travel time")
    axes.legend(fontsize=9)


def _draw_times(axes: Axes, named: NamedProblem, plan: Plan) -> None:
    orders = named.problem.orders
    stamps_min = dict(zip(map(tuple, plan.route.tolist()), plan.stamp_min, strict=True))
    served = plan.route[plan.route[:, 1] == DROPOFF, 0].tolist()
    picked_min = np.array([stamps_min.get((row, PICKUP), 0.0) for row in served])
    delivered_min = np.array([stamps_min[row, DROPOFF] for row in served])
    lines = np.arange(len(served))
    axes.barh(lines, delivered_min - picked_min, 0.5, picked_min, color="#56b4e9", label="on board")
    axes.scatter(orders.ready_min[served], lines, marker=">", color="#d55e00", label="ready")
    axes.scatter(orders.deadline_min[served], lines, marker="|", color="black", label="deadline")
    names = [printable(named.order_ids[row])[:24] for row in served]
    axes.set_yticks(lines, names, parse_math=False, fontsize=9)
    axes.invert_yaxis()
    axes.set(xlabel="minutes from now", title="Orders", xlim=(0, 1.3 * plan.finish_min + 1))
    axes.legend(fontsize=9)
