"""How the solver and the gain estimate are compiled.

A `kernel` is called only from compiled code. An `entry` is called from Python, releases the GIL
and is cached on disk together with every kernel under it. Neither can allocate or count
references: all memory is records in the thread's workspace, passed by pointer.
"""

# mypy: allow-untyped-calls

import hashlib
import logging
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.extending import register_jitable

log = logging.getLogger("solver")

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


class _LinkOnlyLibrary(JITCodeLibrary):
    """Numba optimises and assembles every function together with all that it calls, so a deep
    kernel is built once for each caller above it. Only the entry's copy ever runs.
    """

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        whole: Any = self._final_module
        self._final_module: Any = whole.clone()
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"  # no machine code is made for these
        super()._finalize_final_module()
        self._final_module = whole


class _KernelCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _LinkOnlyLibrary(self.state.targetctx.codegen(), function.__name__)
        return super().compile_extra(function)


def _widened(argument: Any) -> Any:
    return types.int64 if isinstance(argument, types.Integer) else types.unliteral(argument)


def _compile_kernel(function: Function, **options: Any) -> Function:
    options |= {"pipeline_class": _KernelCompiler, "no_cpython_wrapper": True}
    compiled: Any = numba.njit(**_OPTIONS, **options)(function)
    # Numba would compile a copy for each integer width and each constant that callers pass.
    resolve = compiled.get_call_template
    compiled.get_call_template = lambda args, named: resolve(tuple(map(_widened, args)), named)
    return cast(Function, compiled)


def kernel(function: Function) -> Function:
    return _compile_kernel(function)


def inlined(function: Function) -> Function:
    """A kernel so small that calling it would cost more than running it."""
    return _compile_kernel(function, forceinline=True)


def vectorised(function: Function) -> Function:
    """A kernel that only estimates, so its arithmetic may be reordered to use SIMD."""
    return _compile_kernel(function, fastmath=True)


def shared(function: Function) -> Function:
    """A plain Python function that any compiled code may call too, the solver's or not."""
    register_jitable(forceinline=True, **_OPTIONS)(function)
    return function


@cache
def _source_digest(folder: Path) -> str:
    """Of all that an entry may inline: its own folder and the solver."""
    here = Path(__file__)
    sources = sorted({here, *here.parents[1].glob("solver/**/*.py"), *folder.glob("*.py")})
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]


@cache
def _say_once(message: str) -> None:
    log.warning(message)


def entry(function: Function) -> Function:
    # Numba notices edits only to the entry's own file; the name makes it notice the rest.
    function.__qualname__ += f"_{_source_digest(Path(function.__code__.co_filename).parent)}"
    compiled: Any = numba.njit(nogil=True, **_OPTIONS)(function)
    try:
        compiled.enable_caching()
        notice = "Compiling the solver. This takes up to half a minute, once."
    except RuntimeError:
        notice = (
            "Compiling the solver. This takes up to half a minute at every start, because no "
            "cache folder is writable: set NUMBA_CACHE_DIR to one."
        )
    compile_afresh = compiled._compiler.compile

    def announce_and_compile(*signature: Any) -> Any:
        _say_once(notice)
        return compile_afresh(*signature)

    compiled._compiler.compile = announce_and_compile
    return cast(Function, compiled)


def declared(*argument_types: Any) -> Callable[[Function], Function]:
    """An entry with one signature. Finding out the arguments' types would cost more than a tiny
    problem does, so they are not looked at: the caller vouches for every dtype and dimension.
    """

    def declare(function: Function) -> Function:
        compiled: Any = entry(function)
        machine_code = cache(lambda: compiled.compile(argument_types))
        return cast(Function, lambda *arguments: machine_code()(*arguments))

    return declare


def array_of(dtype: Any, dimensions: int = 1) -> Any:
    """The declared type of an array with any strides."""
    return types.Array(numba.from_dtype(dtype), dimensions, "A")
