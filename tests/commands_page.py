"""Writes docs/reference/commands.md from the code. Run `python -m tests.commands_page`."""

from importlib import import_module

import typer

from tests.support import ROOT
from tiffin.cli import COMMANDS

PAGE = ROOT / "docs/reference/commands.md"
INTRODUCTION = """# Commands and their flags

`tiffin COMMAND --help` prints the same text as this page. Every command writes its results to
standard output, and its logs and progress to standard error. After bad input or a bad setting, it
prints one message and exits with code 2. A flag overrides the [settings](settings.md) file.

`tiffin --version` prints the release, and the version of each format that Tiffin stores.

| command | what it does |
| --- | --- |
"""


def sections(name, command):
    inner = getattr(command, "commands", {})
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    usage = " ".join([name, *map(written, arguments)])
    yield f"\n## {name}\n\n" + ("" if inner else f"    {usage}\n\n")
    yield "\n\n".join(map(one_line, (command.help or "").split("\n\n"))) + "\n"
    for panel in dict.fromkeys(each.rich_help_panel for each in command.params):
        yield f"\n{panel}:\n" if panel else ""
        yield "\n| argument or flag | meaning |\n| --- | --- |\n"
        yield from (row(each) for each in command.params if each.rich_help_panel == panel)
    for inner_name, inner_command in inner.items():
        yield from sections(f"{name} {inner_name}", inner_command)


def row(parameter):
    meaning = one_line(parameter.help or "").replace("|", "\\|")
    if parameter.default is not False and parameter.default not in (None, (), []):
        meaning += f" Default: `{getattr(parameter.default, 'value', parameter.default)}`."
    return f"| `{written(parameter)}` | {meaning.strip()} |\n"


def written(parameter):
    if parameter.param_type_name == "argument":
        return parameter.metavar or parameter.name.upper()
    value = [parameter.metavar.replace("|", "\\|")] if parameter.metavar else []
    return " ".join([", ".join([*parameter.opts, *parameter.secondary_opts]), *value])


def one_line(text):
    return " ".join(text.split())


def render():
    text = INTRODUCTION
    for name, purpose in COMMANDS.items():
        text += f"| [`{name}`](#tiffin-{name}) | {purpose} |\n"
    for name in COMMANDS:
        app = import_module(f"tiffin.cli.{name.replace('-', '_')}").app
        text += "".join(sections(f"tiffin {name}", typer.main.get_command(app)))
    return text


if __name__ == "__main__":
    PAGE.write_text(render())
