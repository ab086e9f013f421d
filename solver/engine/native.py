"""The few operations that numba lacks in cacheable code, written as LLVM instructions."""

from typing import TYPE_CHECKING, Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

if TYPE_CHECKING:

    def read_clock_ms(clock: int) -> float: ...
    def read_float(address: int, index: int) -> float: ...
    def larger(first: Any, second: Any) -> float: ...
    def smaller(first: Any, second: Any) -> float: ...

else:

    @intrinsic
    def read_clock_ms(_typing: Any, clock: Any) -> Any:
        """`time.clock_gettime` in milliseconds, without the GIL."""

        def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            word, double = ir.IntType(64), ir.DoubleType()
            timespec = cgutils.alloca_once(builder, ir.ArrayType(word, 2))
            prototype = ir.FunctionType(ir.IntType(32), [ir.IntType(32), timespec.type])
            function = cgutils.get_or_insert_function(builder.module, prototype, "clock_gettime")
            builder.call(function, [arguments[0], timespec])
            seconds, nanoseconds = (
                builder.sitofp(builder.extract_value(builder.load(timespec), part), double)
                for part in (0, 1)
            )
            return builder.fadd(
                builder.fmul(seconds, double(1e3)), builder.fmul(nanoseconds, double(1e-6))
            )

        return types.float64(types.int32), generate

    @intrinsic
    def read_float(_typing: Any, address: Any, index: Any) -> Any:
        """One cell of a float64 array that the caller keeps alive."""

        def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            cells = builder.inttoptr(arguments[0], ir.DoubleType().as_pointer())
            return builder.load(builder.gep(cells, [arguments[1]]))

        return types.float64(types.int64, types.int64), generate

    def _chooser(comparison: str) -> Any:
        """`max` or `min` in one instruction: the built-ins pay for their treatment of NaN."""

        def choose(_typing: Any, first: Any, second: Any) -> Any:
            def generate(_context: Any, builder: Any, _signature: Any, pair: Any) -> Any:
                return builder.select(builder.fcmp_ordered(comparison, *pair), *pair)

            kind = types.float32 if first == second == types.float32 else types.float64
            return kind(kind, kind), generate

        return intrinsic(choose)

    larger, smaller = _chooser(">"), _chooser("<")
