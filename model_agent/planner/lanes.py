"""Eight float64 values that numba treats as one number.

The planner puts one tree node in each lane, so its arithmetic reads like scalar code and is
vector code by construction: nothing hangs on the optimiser's choice to vectorise a loop. LLVM maps
a `Lanes` value to what the processor has (one AVX-512 register, two of AVX2, four of NEON).

    Lanes   + − * / with other lanes or plain numbers; `spread`, `where_above`, `exp2`
    Rows    consecutive `Lanes`: `rows[i]`, `rows[i] = x`, `rows + k`; `slide`, `prefetch`

These exist in compiled code only. `Rows` checks no bounds: `kernel.workspace` sizes the memory.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import njit, types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

__all__ = [
    "WIDTH",
    "Lanes",
    "Rows",
    "called",
    "exp2",
    "first_lane",
    "inlined",
    "prefetch",
    "rows_of",
    "slide",
    "spread",
    "where_above",
]

WIDTH = 8

Lanes: TypeAlias = Any
Rows: TypeAlias = Any

# Decorators for functions that only compiled code calls: with a real call, or with none.
_INTERNAL: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
called: Callable[[Callable[..., Any]], Any] = njit(**_INTERNAL)
inlined: Callable[[Callable[..., Any]], Any] = njit(forceinline=True, **_INTERNAL)

_FLOATS = ir.VectorType(ir.DoubleType(), WIDTH)
_INTEGERS = ir.VectorType(ir.IntType(64), WIDTH)
_FUSE = ("contract",)  # multiply-adds may fuse; nothing is reordered

# 2^f for |f| ≤ 1/2, highest power first. The relative error is under 1e-13.
_POLYNOMIAL = (
    np.polynomial.Chebyshev.interpolate(np.exp2, 9, domain=(-0.5, 0.5))
    .convert(kind=np.polynomial.Polynomial)
    .coef[::-1]
)
_ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest whole number in the lowest bits


class _LanesType(types.Type):
    """`Lanes` to numba."""


class _RowsType(types.Type):
    """`Rows` to numba."""


_lanes, _rows = _LanesType("Lanes"), _RowsType("Rows")
register_model(_LanesType)(lambda dmm, kind: models.PrimitiveModel(dmm, kind, _FLOATS))
register_model(_RowsType)(
    lambda dmm, kind: models.PrimitiveModel(dmm, kind, ir.DoubleType().as_pointer())
)


def _widened(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> list[Any]:
    """The arguments, with each plain number copied into every lane."""
    vectors = []
    for kind, value in zip(signature.args, values, strict=True):
        if isinstance(kind, types.Number):
            number = context.cast(builder, value, kind, types.float64)
            value = builder.insert_element(_FLOATS(ir.Undefined), number, ir.IntType(32)(0))
            value = builder.shuffle_vector(value, value, ir.VectorType(ir.IntType(32), WIDTH)(None))
        vectors.append(value)
    return vectors


def _define_operator(function: Any, instruction: str) -> None:
    def result(left: Any, right: Any) -> Any:
        numeric = all(isinstance(kind, _LanesType | types.Number) for kind in (left, right))
        return _lanes if numeric and _lanes in (left, right) else None

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        operands = _widened(context, builder, signature, values)
        return getattr(builder, instruction)(*operands, flags=_FUSE)

    type_callable(function)(lambda context: result)
    for kinds in (_LanesType, _LanesType), (_LanesType, types.Number), (types.Number, _LanesType):
        lower_builtin(function, *kinds)(emit)


_define_operator(operator.add, "fadd")
_define_operator(operator.iadd, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
_define_operator(operator.truediv, "fdiv")


def _row_address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    index = context.cast(builder, values[1], signature.args[1], types.intp)
    return builder.gep(values[0], [builder.mul(index, index.type(WIDTH))], inbounds=True)


def _load_row(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    address = _row_address(context, builder, signature, values)
    return builder.load(builder.bitcast(address, _FLOATS.as_pointer()), align=8)


def _store_row(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    address = _row_address(context, builder, signature, values)
    value = _widened(context, builder, signature, values)[2]
    builder.store(value, builder.bitcast(address, _FLOATS.as_pointer()), align=8)
    return context.get_dummy_value()


type_callable(operator.add)(lambda context: lambda rows, k: _rows if rows == _rows else None)
type_callable(operator.getitem)(lambda context: lambda rows, i: _lanes if rows == _rows else None)
type_callable(operator.setitem)(
    lambda context: lambda rows, i, value: types.none if rows == _rows else None
)
lower_builtin(operator.add, _RowsType, types.Integer)(_row_address)
lower_builtin(operator.getitem, _RowsType, types.Integer)(_load_row)
lower_builtin(operator.setitem, _RowsType, types.Integer, types.Any)(_store_row)


def _primitive(definition: Callable[..., Any]) -> Any:
    return intrinsic(definition)


@_primitive
def rows_of(typing: Any, array: Any) -> Any:
    """The rows of a contiguous float64 array, which the caller keeps alive."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return context.make_array(array)(context, builder, values[0]).data

    return _rows(array), emit


@_primitive
def slide(typing: Any, rows: Any, count: Any) -> Any:
    """`rows` moved on by `count` lanes."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.gep(values[0], [values[1]], inbounds=True)

    return _rows(_rows, types.intp), emit


@_primitive
def prefetch(typing: Any, rows: Any) -> Any:
    """Start fetching a row that will soon be read. Any address is harmless."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        word, address = ir.IntType(32), builder.bitcast(values[0], ir.IntType(8).as_pointer())
        kind = ir.FunctionType(ir.VoidType(), [address.type, word, word, word])
        function = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
        builder.call(function, [address, word(0), word(2), word(1)])  # read, to level 2, data
        return context.get_dummy_value()

    return types.none(_rows), emit


@_primitive
def spread(typing: Any, number: Any) -> Any:
    """`number` in every lane."""
    return _lanes(number), lambda *arguments: _widened(*arguments)[0]


@_primitive
def first_lane(typing: Any, x: Any) -> Any:
    """The number in lane 0."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.extract_element(values[0], ir.IntType(32)(0))

    return types.float64(_lanes), emit


@_primitive
def where_above(typing: Any, x: Any, limit: Any, above: Any, otherwise: Any) -> Any:
    """Lane by lane, `above if x > limit else otherwise`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        left, right, yes, no = _widened(context, builder, signature, values)
        return builder.select(builder.fcmp_ordered(">", left, right), yes, no)

    return _lanes(x, limit, above, otherwise), emit


@_primitive
def exp2(typing: Any, x: Any) -> Any:
    """2^x for |x| < 1000: a polynomial for the fraction, a shift for the whole part."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        rounder = _FLOATS([_ROUNDER] * WIDTH)
        whole = builder.fadd(values[0], rounder)
        fraction = builder.fsub(values[0], builder.fsub(whole, rounder))
        power, *lower = (_FLOATS([float(c)] * WIDTH) for c in _POLYNOMIAL)
        for coefficient in lower:
            power = builder.fadd(
                builder.fmul(power, fraction, flags=_FUSE), coefficient, flags=_FUSE
            )
        exponent = builder.shl(builder.bitcast(whole, _INTEGERS), _INTEGERS([52] * WIDTH))
        return builder.bitcast(builder.add(builder.bitcast(power, _INTEGERS), exponent), _FLOATS)

    return _lanes(_lanes), emit
