"""Writes docs/reference/commands.md from the code. Run `python -m tests.commands_page`."""

from importlib import import_module

import typer

from tests.support import ROOT
from tiffin.cli import COMMANDS

PAGE = ROOT / "docs/reference/commands.md"
INTRODUCTION = """# Commands and their flags

`tiffin COMMAND --help` prints the same. Results go to standard output, and logs and progress to
standard error. A mistake of yours exits with 2 and one message. `tiffin --version` prints the
release and the version of each format that it stores.
"""


def sections(name, command):
    inner = getattr(command, "commands", {})
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    usage = " ".join([name, *map(written, arguments)])
    yield f"\n## {name}\n\n" + ("" if inner else f"    {usage}\n\n")
    yield "\n\n".join(map(one_line, (command.help or "").split("\n\n"))) + "\n"
    if command.params:
        yield "\n| takes | meaning |\n| --- | --- |\n"
    for each in command.params:
        meaning = one_line(each.help or "").replace("|", "\\|")
        if each.default not in (None, False, (), []):
            meaning += f" Default: `{getattr(each.default, 'value', each.default)}`."
        yield f"| `{written(each)}` | {meaning.strip()} |\n"
    for inner_name, inner_command in inner.items():
        yield from sections(f"{name} {inner_name}", inner_command)


def written(parameter):
    if parameter.param_type_name == "argument":
        return parameter.metavar or parameter.name.upper()
    value = [parameter.metavar.replace("|", "\\|")] if parameter.metavar else []
    return " ".join([", ".join([*parameter.opts, *parameter.secondary_opts]), *value])


def one_line(text):
    return " ".join(text.split())


def render():
    text = INTRODUCTION
    for name in COMMANDS:
        app = import_module(f"tiffin.cli.{name.replace('-', '_')}").app
        text += "".join(sections(f"tiffin {name}", typer.main.get_command(app)))
    return text


if __name__ == "__main__":
    PAGE.write_text(render())
