"""Lists what outside programs can rely on in the Tiffin that is importable.

To hold a new release to its promise, run this in a checkout of it and keep the output:

    PYTHONPATH=. python tests/released/surface.py > tests/released/COMMIT.json

Each thing, such as a function, command or topic, `offers` facts, which may only grow, and
`requires` names from its user, which may only shrink.
"""

import dataclasses
import inspect
import json
import re
import typing
from collections import defaultdict
from enum import EnumType
from importlib import import_module
from pathlib import Path

import typer
from pydantic import BaseModel

import streams
from streams.metrics import Metrics
from streams.travel import RoadStats
from tiffin.cli import COMMANDS
from tiffin.settings import Settings
from tiffin.web.app import build_app
from tiffin.web.hub import Hub
from tiffin.web.metrics import GatewayMetrics

CHECKOUT = Path(streams.__file__).parent.parent
PACKAGES = ("solver", "features", "models", "streams", "tiffin", "tiffin_common")
LISTED_IN_ALL = (
    *("solver", "features", "models", "streams.dispatch", "streams.events", "streams.travel"),
    *("tiffin.sim", "tiffin.solving", "tiffin.history"),
)
WHOLE_MODULES = ("streams.messages", "streams.settings", "tiffin.settings")


class Surface:
    def __init__(self):
        self.offers, self.requires = defaultdict(set), defaultdict(set)

    def as_json(self):
        return {
            thing: {"offers": sorted(facts), "requires": sorted(self.requires[thing])}
            for thing, facts in sorted(self.offers.items())
        }


def describe():
    surface = Surface()
    for add in (add_python, add_commands, add_settings, add_topics, add_routes, add_metrics):
        add(surface)
    return surface.as_json()


def broken_promises(released, current):
    for thing, before in released.items():
        if (now := current.get(thing)) is None:
            yield f"{thing} is gone"
            continue
        yield from (f"{thing} lost: {f}" for f in before["offers"] if f not in now["offers"])
        yield from (
            f"{thing} now needs {n}" for n in now["requires"] if n not in before["requires"]
        )


def shown(value):
    """A value as text. An object is only its class, whose fields are held on their own."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return f"{value:.12g}"
    if type(value) in (tuple, list):
        return f"[{', '.join(map(shown, value))}]"
    if isinstance(value, str | bool | Path | None):
        return repr(str(value) if isinstance(value, Path) else value)
    return f"a {type(value).__name__}"


def choices_in(annotation):
    if isinstance(annotation, EnumType):
        return [member.value for member in annotation]
    if typing.get_origin(annotation) is typing.Literal:
        return list(typing.get_args(annotation))
    return [choice for part in typing.get_args(annotation) for choice in choices_in(part)]


def is_ours(value):
    return getattr(value, "__module__", "").partition(".")[0] in PACKAGES


def add_python(surface):
    for module in map(import_module, LISTED_IN_ALL + WHOLE_MODULES):
        # A name may be defined elsewhere later, so what is importable counts.
        names = [name for name in dir(module) if not name.startswith("_")]
        if module.__name__ in LISTED_IN_ALL:
            names = module.__all__
        for name in names:
            add_value(surface, f"{module.__name__}.{name}", getattr(module, name))


def only_defined_here(described):
    """Leaves out what a wholly public module merely imports, which is no promise."""

    def is_imported(thing):
        module = next((name for name in WHOLE_MODULES if thing.startswith(f"{name}.")), None)
        if module is None:
            return False
        name = thing.removeprefix(f"{module}.").partition(".")[0]
        source = inspect.getsource(import_module(module))
        return not re.search(rf"^(class |def )?{name}\b", source, re.MULTILINE)

    return {thing: facts for thing, facts in described.items() if not is_imported(thing)}


def add_value(surface, thing, value):
    facts = surface.offers[thing]
    if typing.get_origin(value):
        facts.update(f"may be {choice!r}" for choice in choices_in(value))
    elif inspect.isclass(value):
        if is_ours(value):
            add_class(surface, thing, value)
    elif callable(value):
        if is_ours(value):
            add_signature(surface, thing, value)
    elif type(value) in (tuple, list, dict, set, frozenset):
        facts.update(f"holds {shown(member)}" for member in value)
    else:
        facts.add(f"is {shown(value)}")


def add_class(surface, thing, cls):
    facts, ours = surface.offers[thing], list(filter(is_ours, cls.__mro__))
    members = {name for base in ours for name in (*vars(base), *inspect.get_annotations(base))}
    for base in ours:
        if inspect.isfunction(init := vars(base).get("__init__")):
            members |= attributes_set_by(init)
    members = {name for name in members if not name.startswith(("_", "model_"))}
    facts.update(f"has .{name}" for name in members)
    built_in = (base for base in cls.__mro__[:-1] if base.__module__ == "builtins")
    facts.update(f"derives from {base.__name__}" for base in built_in)
    for name in members:
        if inspect.isroutine(method := getattr(cls, name, None)):
            add_signature(surface, f"{thing}.{name}", method)
    if issubclass(cls, BaseModel):
        add_fields(surface, thing, cls)
    elif getattr(cls, "_is_protocol", False):
        surface.requires[thing] |= members  # of whoever implements it
    elif not issubclass(cls, Exception) or is_ours(cls.__init__):
        add_signature(surface, thing, cls)


def attributes_set_by(init):
    try:
        source = inspect.getsource(init)
    except OSError:  # written by `dataclass`, whose fields are annotations
        return set()
    targets = re.findall(r"^\s*(self\.[^=(\n]*)=", source, re.MULTILINE)
    return set(re.findall(r"self\.(\w+)", " ".join(targets)))


def add_signature(surface, thing, function):
    facts = surface.offers[thing]
    parameters = inspect.signature(function).parameters.values()
    for position, parameter in enumerate(p for p in parameters if p.name != "self"):
        name = parameter.name
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            facts.add(f"takes {parameter.kind.description} arguments")
            continue
        if parameter.kind is not parameter.KEYWORD_ONLY:
            facts.add(f"takes {name} at position {position}")
        if parameter.kind is not parameter.POSITIONAL_ONLY:
            facts.add(f"takes {name} by name")
        if parameter.default is parameter.empty:
            surface.requires[thing].add(name)
        else:
            facts.add(f"{name} defaults to {shown(default_of(function, parameter))}")


def default_of(function, parameter):
    for field in dataclasses.fields(function) if dataclasses.is_dataclass(function) else ():
        if field.name == parameter.name and field.default_factory is not dataclasses.MISSING:
            return field.default_factory()
    return parameter.default


def add_fields(surface, thing, model):
    facts = surface.offers[thing]
    for name, field in model.model_fields.items():
        facts.add(f"has .{name}")
        facts.update(f"{name} may be {choice!r}" for choice in choices_in(field.annotation))
        if field.is_required():
            surface.requires[thing].add(name)
        else:
            facts.add(f"{name} defaults to {shown(field.get_default(call_default_factory=True))}")


def add_settings(surface, thing="settings", model=Settings):
    add_fields(surface, thing, model)
    for name, field in model.model_fields.items():
        for inner in (field.annotation, *typing.get_args(field.annotation)):
            is_class = inspect.isclass(inner) and not typing.get_origin(inner)
            if is_class and issubclass(inner, BaseModel) and inner is not model:
                add_settings(surface, f"{thing}.{name}", inner)


def add_commands(surface):
    for name in COMMANDS:
        app = import_module(f"tiffin.cli.{name.replace('-', '_')}").app
        add_command(surface, f"tiffin {name}", typer.main.get_command(app))


def add_command(surface, thing, command):
    facts = surface.offers[thing]
    hints = typing.get_type_hints(inspect.unwrap(command.callback)) if command.callback else {}
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    for each in command.params:
        names = [*each.opts, *each.secondary_opts]
        if each in arguments:
            names = [f"argument {arguments.index(each)}"]
        for name in names:
            facts.add(f"takes {name}" + (" alone" if getattr(each, "is_flag", False) else ""))
            facts.update(f"{name} may be {c!r}" for c in choices_in(hints.get(each.name)))
            if each.multiple or each.nargs < 0:
                facts.add(f"{name} repeats")
        if each.required:
            surface.requires[thing].add(names[0])
        elif each.default is not None:
            facts.add(f"{names[0]} defaults to {shown(each.default)}")
    for name, inner in getattr(command, "commands", {}).items():
        add_command(surface, f"{thing} {name}", inner)


def add_topics(surface):
    kafka = Settings().kafka
    surface.offers["internal topics"] |= {kafka.zone_log_topic, kafka.changelog_topic}
    for path in (CHECKOUT / "docs/schemas").glob("*.schema.json"):
        topic, schema = path.name.removesuffix(".schema.json"), json.loads(path.read_text())
        is_input = topic in kafka.input_topics
        add_schema(surface, f"topic {topic}", schema, schema.get("definitions"), is_input)


def add_schema(surface, thing, schema, definitions, is_input):
    if "$ref" in schema:
        schema = definitions[schema["$ref"].rpartition("/")[2]]
    facts = surface.offers[thing]
    facts.update(f"may be {choice!r}" for choice in schema.get("enum", ()))
    types = schema.get("type", [])
    for name in [types] if isinstance(types, str) else types:
        facts.add(f"may be of type {name}")
        if not is_input:
            surface.requires[thing].add(f"a reader of {name}")
    if is_input:
        surface.requires[thing].update(schema.get("required", ()))
    else:
        facts.update(f"always has {name}" for name in schema.get("required", ()))
    inner = [(thing, each) for each in (*schema.get("anyOf", ()), *schema.get("allOf", ()))]
    inner += [(f"{thing}.{name}", each) for name, each in schema.get("properties", {}).items()]
    inner += [(f"{thing}[]", schema["items"])] if "items" in schema else []
    for name, each in inner:
        add_schema(surface, name, each, definitions, is_input)


def add_routes(surface):
    hub = Hub()
    for route in build_app(hub, Settings().gateway, GatewayMetrics(hub)).router.routes():
        if not route.resource.canonical.startswith("/static/"):  # the pages' own parts
            surface.offers["gateway"].add(f"answers {route.method} {route.resource.canonical}")
    # These two build their routes only once they run.
    for server, folder in (("worker", "streams"), ("demo", "tiffin/web/demo")):
        for path in (CHECKOUT / folder).rglob("*.py"):
            for method, address in re.findall(r'web\.(get|post)\("(/.*?)"', path.read_text()):
                surface.offers[server].add(f"answers {method.upper()} {address}")


def add_metrics(surface):
    worker = Metrics()
    worker.follow_roads(lambda: RoadStats(True, 0, 0, 0, 0))
    for registry in (worker.registry, GatewayMetrics(Hub()).registry):
        for collector in registry._collector_to_names:
            for family in collector.collect():
                if family.name.startswith("tiffin_"):
                    add_metric(surface, family, getattr(collector, "_labelnames", ()))


def add_metric(surface, family, label_names):
    facts = surface.offers[f"metric {family.name}"]
    facts.add(f"is a {family.type}")
    facts.update(f"has the label {name}" for name in label_names)
    for sample in family.samples:
        facts.update(f"has {name}={value}" for name, value in sample.labels.items() if name != "le")


if __name__ == "__main__":
    things = only_defined_here(describe()).items()
    print("{\n" + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in things) + "\n}")
