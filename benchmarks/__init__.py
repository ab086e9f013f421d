"""The commands behind docs/reference/benchmarks.md. They need tools that Tiffin itself does not."""

import sys
from types import TracebackType


def _name_missing_tools(
    kind: type[BaseException], error: BaseException, trace: TracebackType | None
) -> None:
    if isinstance(error, ModuleNotFoundError):
        print(f"{error}. `make bench-tools` installs what benchmarks need.", file=sys.stderr)
    else:
        sys.__excepthook__(kind, error, trace)


sys.excepthook = _name_missing_tools
