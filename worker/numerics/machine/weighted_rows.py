"""A weighted sum of rows of lanes, kept in registers until it is whole.

LLVM vectorises only an innermost loop, which would load and store the sum once for every term.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from worker.numerics.machine.arrays import Floats, Integers
from worker.numerics.machine.lanes import LANES

_WIDTH = 32  # lanes at once: half of the registers of AVX2
_VECTOR = ir.VectorType(ir.DoubleType(), _WIDTH)


def _spread(builder: Any, value: Any) -> Any:
    first = builder.insert_element(_VECTOR(None), value, cgutils.int32_t(0))
    return builder.shuffle_vector(first, first, ir.VectorType(cgutils.int32_t, _WIDTH)(None))


def _emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    rows, places, weights, found = (
        context.make_array(kind)(context, builder, value)
        for kind, value in zip(signature.args, arguments, strict=True)
    )
    kind = ir.FunctionType(_VECTOR, [_VECTOR] * 3)
    fma = cgutils.get_or_insert_function(builder.module, kind, f"llvm.fma.v{_WIDTH}f64")
    total, size = cgutils.alloca_once(builder, _VECTOR), cgutils.intp_t

    def vector_at(array: Any, index: Any) -> Any:
        return builder.bitcast(builder.gep(array.data, [index]), _VECTOR.as_pointer())

    for lane in range(0, LANES, _WIDTH):
        builder.store(_VECTOR(None), total)
        with cgutils.for_range(builder, weights.nitems) as loop:
            place, weight = (
                builder.load(builder.gep(a.data, [loop.index])) for a in (places, weights)
            )
            start = builder.add(builder.mul(place, size(LANES)), size(lane))
            row = builder.load(vector_at(rows, start), align=8)
            builder.store(
                builder.call(fma, [_spread(builder, weight), row, builder.load(total)]), total
            )
        builder.store(builder.load(total), vector_at(found, size(lane)), align=8)
    return context.get_dummy_value()


def _sum_rows(_: Any, rows: Any, places: Any, weights: Any, found: Any) -> Any:
    arrays = rows, places, weights, found
    assert all(array.layout == "C" for array in arrays)
    return types.void(*arrays), _emit


# (rows[row, lane], places, weights, found): found[lane] = Σ weights[k]·rows[places[k], lane]
sum_rows: Callable[[Floats, Integers, Floats, Floats], None] = intrinsic(_sum_rows)
