"""Writes docs/reference/python.md from the code. Run `python -m tests.python_page`."""

import inspect
from importlib import import_module

from tests.support import ROOT

PAGE = ROOT / "docs/reference/python.md"
INTRODUCTION = """# Python reference

These names [stay stable](../architecture.md#what-stays-stable), with the messages of
`streams.messages` and the settings of `streams.settings` and `tiffin.settings`, whose fields are in
[Events](../integrate/events.md) and [Settings](settings.md). `help(name)` gives types, defaults and the lesser
methods. There are examples for [the solver](solver.md#from-python),
[the core](../architecture.md#the-core) and [the simulator](../start/replay.md#from-python).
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
    "MAX_MESSAGE_BYTES": "The largest input message.",
    "Event": "Any of the four input events.",
    "EARTH_RADIUS_KM": "The radius that distances assume.",
    "OPEN": "An order's `state`: free to choose.",
    "CLAIMED": "An order's `state`: held, and not yet picked up.",
    "ON_BOARD": "An order's `state`: held and picked up.",
    "PICKUP": "A step's action.",
    "DROPOFF": "A step's action.",
    "RECHARGE": "A step's action; its index is a station's.",
    "MAX_HELD": "The most held orders in a problem.",
    "MAX_ORDERS": "The most orders in a problem.",
    "MAX_STATIONS": "The most stations in a problem.",
    "METHODS": "The names that `solve` takes as `method`.",
    "DELIVERY_KNOTS_MIN": "The delivery times at which a forecast gives the chance of five stars.",
    "CITY": "The name that `load_day` takes for the simulated city.",
    "LUNCH": "The hours of the simulated city's lunch.",
    "OPENING_HOURS": "The hours of its whole day.",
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
