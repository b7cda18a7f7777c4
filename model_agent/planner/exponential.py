"""2^x on lanes, with a relative error under 1e-13 for |x| < 1000.

With x = n + j/S + f for whole n and j, and |f| ≤ 1/(2S), 2^x is a shift by n, times entry j of a
table, times a polynomial in f. The longer the table, the shorter the polynomial:

    AVX-512     S = 16, which one instruction looks up
    two lanes   S = 256, read from memory lane by lane
    otherwise   S = 1: reading four lanes would cost more than it saves
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils

from model_agent.planner.lanes import FLOATS, FUSE, WIDTH, primitive

__all__ = ["exp2"]

_BITS, _DEGREE = {8: (4, 5), 4: (0, 9), 2: (8, 3)}[WIDTH]
_STEPS, _SHIFT = 2**_BITS, 52 - _BITS
_WORD = ir.IntType(64)
_INTEGERS = ir.VectorType(_WORD, WIDTH)
_ROUNDER = 1.5 * 2.0**_SHIFT  # adding it leaves n · S + j in the lowest bits

_POLYNOMIAL = (
    np.polynomial.Chebyshev.interpolate(np.exp2, _DEGREE, domain=(-0.5 / _STEPS, 0.5 / _STEPS))
    .convert(kind=np.polynomial.Polynomial)
    .coef[::-1]
)
_ENTRIES = np.exp2(np.arange(_STEPS) / _STEPS)
if _BITS:  # With the highest coefficient in the table, the polynomial has one product fewer.
    _ENTRIES, _POLYNOMIAL = _ENTRIES * _POLYNOMIAL[0], _POLYNOMIAL / _POLYNOMIAL[0]
# The shift that moves n into the exponent moves j into the fraction, so the table takes j off.
_TABLE = (_ENTRIES.view(np.int64) - (np.arange(_STEPS, dtype=np.int64) << _SHIFT)).tolist()


def _look_up(builder: Any, bits: Any) -> Any:
    """The table's entry for the lowest bits of each lane."""
    if WIDTH == 8:
        kind = ir.FunctionType(_INTEGERS, [_INTEGERS] * 3)
        permute = builder.module.declare_intrinsic("llvm.x86.avx512.vpermi2var.q.512", (), kind)
        return builder.call(permute, [_INTEGERS(_TABLE[:8]), bits, _INTEGERS(_TABLE[8:])])
    table = builder.module.globals.get("exp2_table") or cgutils.global_constant(
        builder, "exp2_table", ir.ArrayType(_WORD, _STEPS)(_TABLE)
    )
    entries = _INTEGERS(ir.Undefined)
    for lane in map(_WORD, range(WIDTH)):
        j = builder.and_(builder.extract_element(bits, lane), _WORD(_STEPS - 1))
        entry = builder.load(builder.gep(table, [_WORD(0), j]))
        entries = builder.insert_element(entries, entry, lane)
    return entries


def _scaled(builder: Any, power: Any, rounded: Any) -> Any:
    """`power` times 2^(n + j/S)."""
    bits = builder.bitcast(rounded, _INTEGERS)
    exponent = builder.shl(bits, _INTEGERS([_SHIFT] * WIDTH))
    if not _BITS:
        return builder.bitcast(builder.add(builder.bitcast(power, _INTEGERS), exponent), FLOATS)
    scale = builder.add(_look_up(builder, bits), exponent)
    return builder.fmul(power, builder.bitcast(scale, FLOATS))


@primitive
def exp2(typing: Any, values: Any) -> Any:
    """For a tuple of lanes. Their steps take turns, so that none waits for the one before."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        xs = [builder.extract_value(arguments[0], i) for i in range(len(values))]
        rounder = FLOATS([_ROUNDER] * WIDTH)
        rounded = [builder.fadd(x, rounder) for x in xs]
        nearest = [builder.fsub(x, rounder) for x in rounded]
        fractions = [builder.fsub(*pair) for pair in zip(xs, nearest, strict=True)]
        highest, *lower = (FLOATS([float(c)] * WIDTH) for c in _POLYNOMIAL)
        powers = [highest] * len(xs)
        for coefficient in lower:
            powers = [
                builder.fadd(builder.fmul(power, f, flags=FUSE), coefficient, flags=FUSE)
                for power, f in zip(powers, fractions, strict=True)
            ]
        results = [_scaled(builder, *pair) for pair in zip(powers, rounded, strict=True)]
        return context.make_tuple(builder, values, results)

    return values(values), emit
