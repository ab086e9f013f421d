"""`tiffin schemas`"""

import json
from pathlib import Path
from typing import Annotated

import typer

from tiffin.errors import UserError

app = typer.Typer(add_completion=False)


@app.command()
def schemas(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write to.")] = Path(
        "schemas"
    ),
) -> None:
    """Write a JSON Schema for each topic, and an AsyncAPI file that describes them all."""
    from streams.events.schemas import documents

    try:
        out.mkdir(parents=True, exist_ok=True)
        for name, document in documents().items():
            (out / name).write_bytes(json.dumps(document, indent=2).encode() + b"\n")
            print(out / name)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise UserError(f"{error.filename or out}: {error.strerror}") from None
