"""The ways we compile, and the machine operations that Numba lacks.

No fastmath: with explicit fused multiply-adds, every vector width gives the same bits.
"""

from collections.abc import Callable
from typing import Any, Protocol, TypeVar, cast

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, register_jitable
from numpy import int64, uint32, uint64

from worker.numerics.machine.compiler import compiler

Function = TypeVar("Function", bound=Callable[..., Any])
Value = TypeVar("Value")

# Kernels never allocate, so they can do without reference counting.
_OPTIONS = {"error_model": "numpy", "_nrt": False}
# Only a stage is called from C. The wrapper for that is one more copy of a function to compile.
_UNWRAPPED = _OPTIONS | {"no_cfunc_wrapper": True}


def inline(function: Function) -> Function:
    """A formula that is compiled into its callers, so that their loops vectorise."""
    return cast(Function, register_jitable(forceinline=True, **_UNWRAPPED)(function))


def routine(function: Function) -> Function:
    """A large piece that kernels share."""
    return cast(Function, register_jitable(**_UNWRAPPED)(function))


def kernel(function: Function) -> Function:
    """An entry point from Python, cached on disk."""
    return cast(Function, compiler.lazy_kernel(function, _UNWRAPPED | {"nogil": True}))


def stage(function: Callable[[Any], None], name: str, record: Any) -> Any:
    """A function of one record that kernels call by address, through `call_stage`.

    Each kernel is thus compiled once, not once for every scheme.
    """
    function.__qualname__ = function.__name__ = name  # the cache files closures by name
    signature = types.void(numba.from_dtype(record))
    return compiler.c_function(function, signature, _OPTIONS)


def _call_stage(_: Any, address: Any, record: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = ir.FunctionType(ir.VoidType(), [arguments[1].type]).as_pointer()
        builder.call(builder.inttoptr(arguments[0], pointer), [arguments[1]])
        return context.get_dummy_value()

    return types.void(types.int64, record), emit


def view_as(record: Any) -> Any:
    """A compiled function that takes the memory of a field, and what follows it, for `record`."""
    kind = numba.from_dtype(record)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        start = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        return builder.bitcast(start, context.get_value_type(kind))

    def view(_: Any, field: Any) -> Any:
        return kind(field), emit

    return intrinsic(view)


def record_at(record: Any) -> Any:
    """A compiled function from an address to the `record` that lies there."""
    kind = numba.from_dtype(record)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(kind))

    def view(_: Any, address: Any) -> Any:
        return kind(types.int64), emit

    return intrinsic(view)


def _prefetch(_: Any, address: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = builder.inttoptr(arguments[0], cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [pointer.type, *[cgutils.int32_t] * 3])
        fetch = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        for_reading, level_two, data = map(cgutils.int32_t, (0, 2, 1))
        builder.call(fetch, [pointer, for_reading, level_two, data])
        return context.get_dummy_value()

    return types.void(types.int64), emit


def _fma(_: Any, a: Any, b: Any, c: Any) -> Any:
    signature = types.float64(types.float64, types.float64, types.float64)
    return signature, lambda context, builder, signature, arguments: builder.fma(*arguments)


def _bitcast(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.bitcast(arguments[0], context.get_value_type(signature.return_type))


def _to_bits(_: Any, value: Any) -> Any:
    return types.uint64(types.float64), _bitcast


def _from_bits(_: Any, bits: Any) -> Any:
    return types.float64(types.uint64), _bitcast


def _reverse_bits(_: Any, word: Any) -> Any:
    signature = types.uint32(types.uint32)
    return signature, lambda context, builder, signature, arguments: builder.bitreverse(*arguments)


def _select(_: Any, condition: Any, chosen: Any, otherwise: Any) -> Any:
    signature = chosen(types.boolean, chosen, chosen)
    return signature, lambda context, builder, signature, arguments: builder.select(*arguments)


def _polynomial(_: Any, x: Any, coefficients: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        *lower, total = (builder.extract_value(arguments[1], k) for k in range(len(coefficients)))
        for coefficient in reversed(lower):
            total = builder.fma(total, arguments[0], coefficient)
        return total

    return types.float64(types.float64, coefficients), emit


def _long_polynomial(_: Any, x: Any, coefficients: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        power, terms = arguments[0], cgutils.unpack_tuple(builder, arguments[1])
        while len(terms) > 1:
            pairs = [terms[k : k + 2] for k in range(0, len(terms), 2)]
            terms = [builder.fma(p[1], power, p[0]) if p[1:] else p[0] for p in pairs]
            power = builder.fmul(power, power)
        return terms[0]

    return types.float64(types.float64, coefficients), emit


def _two_cubics(_: Any, table: Any, row: Any, x: Any) -> Any:
    pair, lane = ir.VectorType(ir.DoubleType(), 2), ir.IntType(32)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        start = builder.gep(
            builder.bitcast(data, ir.ArrayType(pair, 4).as_pointer()), [arguments[1]]
        )
        *lower, total = (
            builder.load(builder.gep(start, [lane(0), lane(k)]), align=8) for k in range(4)
        )
        both = pair(None)
        for k in range(2):
            both = builder.insert_element(both, arguments[2], lane(k))
        kind = ir.FunctionType(pair, [pair] * 3)
        fused = cgutils.get_or_insert_function(builder.module, kind, "llvm.fma.v2f64")
        for coefficients in reversed(lower):
            total = builder.call(fused, [total, both, coefficients])
        values = [builder.extract_element(total, lane(k)) for k in range(2)]
        return context.make_tuple(builder, signature.return_type, values)

    return types.UniTuple(types.float64, 2)(table, types.int64, types.float64), emit


class _Select(Protocol):
    def __call__(self, condition: Any, chosen: Value, otherwise: Value, /) -> Value: ...


call_stage: Callable[[int, Any], None] = intrinsic(_call_stage)
# Asks for the cache line at an address, which need not be a valid one
prefetch: Callable[[int], None] = intrinsic(_prefetch)
# a·b + c, rounded once
fma: Callable[[float, float, float], float] = intrinsic(_fma)
to_bits: Callable[[float], uint64] = intrinsic(_to_bits)
from_bits: Callable[[uint64], float] = intrinsic(_from_bits)
reverse_bits: Callable[[uint32], uint32] = intrinsic(_reverse_bits)
# `chosen if condition else otherwise`, without a branch
select: _Select = intrinsic(_select)
# Horner's rule, unrolled, on coefficients that start with the constant
polynomial: Callable[[float, tuple[float, ...]], float] = intrinsic(_polynomial)
# The same by Estrin's scheme, whose terms need not wait for each other
long_polynomial: Callable[[float, tuple[float, ...]], float] = intrinsic(_long_polynomial)
# Both cubics of table[row, power, cubic] at x. One row is a few short loads, which beats gathers.
two_cubics: Callable[[Any, int, float], tuple[float, float]] = intrinsic(_two_cubics)
# Machine integers, which the type checker may take for Python's. An unsigned index spares Numba
# its check for a negative one.
signed = cast(Callable[[Any], int], int64)
unsigned = cast(Callable[[Any], int], uint64)
