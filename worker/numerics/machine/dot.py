"""A dot product that is vectorised, and yet has the same bits at every vector width."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from worker.numerics.machine.arrays import Floats

STRIDE = 16  # so many partial sums are kept side by side


def _dot(_: Any, first: Any, second: Any, length: Any) -> Any:
    vector = ir.VectorType(ir.DoubleType(), STRIDE)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        starts = [
            builder.bitcast(
                context.make_array(kind)(context, builder, array).data, vector.as_pointer()
            )
            for kind, array in zip(signature.args[:2], arguments[:2], strict=True)
        ]
        fused = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(vector, [vector] * 3), f"llvm.fma.v{STRIDE}f64"
        )
        sums = cgutils.alloca_once_value(builder, vector(None))
        with cgutils.for_range(
            builder, builder.sdiv(arguments[2], arguments[2].type(STRIDE))
        ) as loop:
            a, b = (builder.load(builder.gep(start, [loop.index]), align=8) for start in starts)
            builder.store(builder.call(fused, [a, b, builder.load(sums)]), sums)
        parts = [
            builder.extract_element(builder.load(sums), cgutils.int32_t(k)) for k in range(STRIDE)
        ]
        while half := len(parts) // 2:
            parts = [builder.fadd(a, b) for a, b in zip(parts[:half], parts[half:], strict=True)]
        return parts[0]

    return types.float64(first, second, types.int64), emit


# Of the starts of two contiguous rows. The length is a multiple of STRIDE.
dot: Callable[[Floats, Floats, int], float] = intrinsic(_dot)
