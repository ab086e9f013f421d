"""Writes docs/reference/python.md from the code. Run `python -m tests.python_page`."""

import inspect
from importlib import import_module

from tests.support import ROOT

PAGE = ROOT / "docs/reference/python.md"
INTRODUCTION = """# Python reference

Use this page to call Tiffin from your own Python code. Start from an example:
[the solver](solver.md#from-python), [the dispatch core](../architecture.md#the-core) or
[the simulator](../start/replay.md#from-python).

Import each name from the package in its heading. `=…` marks an optional argument, and `help(name)`
gives types, defaults and the remaining methods.

These names [stay stable](../architecture.md#what-stays-stable) between releases. So do the message
classes in `streams.messages` and the settings classes in `streams.settings` and `tiffin.settings`.
Their fields are in [Events](../integrate/events.md) and [Settings](settings.md).
"""
PACKAGES = {
    "streams.dispatch": "The dispatch core",
    "streams.events": "Events and their codec",
    "streams.travel": "Travel times",
    "solver": "One courier's problem",
    "tiffin.solving": "Problem files",
    "features": "Rolling histories",
    "models": "Forecasts",
    "tiffin.history": "Files of past orders",
    "tiffin.sim": "The simulator",
}
# Values and type aliases have no docstring.
VALUES = {
    "BAD_KINDS": "Every `kind` of dead letter.",
    "EVENT_TYPES": "The class of event for each input topic.",
    "MAX_MESSAGE_BYTES": "The size of the largest input message that is accepted.",
    "Event": "Any of the four input events.",
    "EARTH_RADIUS_KM": "The Earth's radius, as used for distances.",
    "OPEN": "An order's `state`: the solver may take it or leave it.",
    "CLAIMED": "An order's `state`: held, and not yet picked up.",
    "ON_BOARD": "An order's `state`: held and picked up.",
    "PICKUP": "A step's action: collect the order at its store.",
    "DROPOFF": "A step's action: hand the order over at its door.",
    "RECHARGE": "A step's action: recharge. The step's index is of a station, not an order.",
    "MAX_HELD": "The most held orders in a problem.",
    "MAX_ORDERS": "The most orders in a problem.",
    "MAX_STATIONS": "The most stations in a problem.",
    "METHODS": "The names that `solve` takes as `method`.",
    "DELIVERY_KNOTS_MIN": "The delivery times at which a forecast gives the chance of five stars.",
    "CITY": "The name that `load_day` takes for the simulated city.",
    "LUNCH": "The hours of the simulated city's lunch.",
    "OPENING_HOURS": "The hours of the simulated city's whole day.",
}


def summary(thing):
    return " ".join(inspect.cleandoc(thing.__doc__ or "").split("\n\n")[0].split())


def call(name, function):
    shown = [
        parameter.name + ("" if parameter.default is parameter.empty else "=…")
        for parameter in inspect.signature(function).parameters.values()
        if parameter.name not in ("self", "cls")
    ]
    return f"{name}({', '.join(shown)})"


def class_rows(name, kind):
    yield name, summary(kind)
    for member_name, member in vars(kind).items():
        member = getattr(member, "__func__", member)
        if member_name.startswith(("_", "model_")):
            continue
        if not member.__doc__:
            continue
        if inspect.isfunction(member):
            yield call(f"{name}.{member_name}", member), summary(member)
        elif isinstance(member, property):
            yield f"{name}.{member_name}", summary(member)


def rows(package):
    module = import_module(package)
    for name in sorted(module.__all__, key=str.lower):
        thing = getattr(module, name)
        if name in VALUES:
            yield name, VALUES[name]
        elif inspect.isclass(thing):
            yield from class_rows(name, thing)
        else:
            yield call(name, thing), summary(thing)


def render():
    text = INTRODUCTION
    for package, title in PACKAGES.items():
        text += f"\n## {title}: `{package}`\n\n| name | what it is |\n| --- | --- |\n"
        text += "".join(f"| `{name}` | {meaning} |\n" for name, meaning in rows(package))
    return text


if __name__ == "__main__":
    PAGE.write_text(render())
