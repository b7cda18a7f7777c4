"""The compiled sweeps over the planning tree.

The nodes of a depth stand side by side, eight to a block. If a depth has n nodes, the child of
node i after outcome o is node o · n + i of the next. So a block's children after one outcome are
neighbours too, and no lane is ever gathered or scattered. Spare lanes in a depth's last block
compute along; nothing reads their results.

Levels are solved from the bottom up, each with a sweep down for its states and one back for its
values. Roles alternate, so each role has one set of records, which the next level reads.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from model_agent.planner.beliefs import branch_investor, branch_trustee
from model_agent.planner.lanes import WIDTH, Rows, called, first_lane, inlined, rows_of, slide
from model_agent.planner.last_round import last_fixed, last_investor, last_trustee
from model_agent.planner.layout import (
    LAST_INVESTOR,
    LAST_TRUSTEE,
    OUTCOMES,
    RECORD,
    STATE,
    WEIGHTS,
    outcome,
)
from model_agent.planner.tables import Floats, Table
from model_agent.planner.values import fixed_policy, value_investor, value_trustee

__all__ = ["advance", "solve", "workspace"]

# numba renews its cache only when this file changes. A test keeps this digest equal to that of
# the modules compiled in with it, so that a change to them is a change here.
SOURCES_DIGEST = "85ebe5a21860e828"

MAX_DEPTH = 4
# The first block of each depth that is stored; the last round is not.
_FIRST_BLOCK = np.cumsum([0] + [-(-(OUTCOMES**d) // WIDTH) for d in range(MAX_DEPTH)])
_BLOCKS = int(_FIRST_BLOCK[-1])
# Each depth's row of states or values is followed by a spare block, for lanes that overhang.
_SPAN = _BLOCKS + MAX_DEPTH
_LAST_BLOCKS = int(_FIRST_BLOCK[-1] - _FIRST_BLOCK[-2])

_compiled: Callable[[Callable[..., Any]], Any] = njit(cache=True, nogil=True)


class _Memory(NamedTuple):
    state: Rows  # the block in hand: its state,
    children: Rows  # [outcome, STATE], or for a trustee [a, STATE],
    future: Rows  # [outcome, g],
    q: Rows  # and its action values
    states: Rows  # [STATE, block]
    values: Rows  # [g, block]
    investor: Rows  # [block, RECORD]
    trustee: Rows
    last_trustee: Rows  # [block of the depth before the last, outcome]
    last_investor: Rows  # [the same, outcome, LAST_INVESTOR]


_STARTS = np.cumsum(
    [
        0,
        STATE,
        OUTCOMES * STATE,
        OUTCOMES * 3,
        75,
        STATE * _SPAN,
        3 * _SPAN,
        _BLOCKS * RECORD,
        _BLOCKS * RECORD,
        _LAST_BLOCKS * OUTCOMES * LAST_TRUSTEE,
        _LAST_BLOCKS * OUTCOMES * LAST_INVESTOR,
    ]
)


def workspace() -> Floats:
    """Memory for one thread's trees, aligned to cache lines.

    It must start as zeros: rows that are always 0, such as the weight under irritability 0, are
    never written. Pages that a shallow tree does not reach cost nothing.
    """
    size = int(_STARTS[-1]) * WIDTH
    memory = np.zeros(size + WIDTH)
    return memory[-memory.ctypes.data % 64 // 8 :][:size]


@inlined
def _carve(work: Floats) -> _Memory:
    at, s = rows_of(work), _STARTS
    return _Memory(
        at + s[0], at + s[1], at + s[2], at + s[3], at + s[4],
        at + s[5], at + s[6], at + s[7], at + s[8], at + s[9],
    )  # fmt: skip


@inlined
def _records(m: _Memory, invests: bool, block: int) -> tuple[Rows, Rows]:
    """A block's record at this level and at the level below."""
    investor, trustee = m.investor + block * RECORD, m.trustee + block * RECORD
    return (investor, trustee) if invests else (trustee, investor)


@inlined
def _children_of(by_block: Rows, depth: int, i: int, o: int) -> Rows:
    """In a row of `states` or `values`, the children after outcome o of a depth's block i."""
    return slide(by_block + (_FIRST_BLOCK[depth + 1] + depth + 1 + i), o * OUTCOMES**depth)


@called
def _branch(t: Table, level: int, invests: bool, m: _Memory, depth: int, i: int) -> None:
    """Fill in `children` for a depth's block i."""
    block = _FIRST_BLOCK[depth] + i
    for row in range(STATE):
        m.state[row] = m.states[row * _SPAN + block + depth]
    record, below = _records(m, invests, block)
    if invests:
        branch_investor(t, level >= 0, m.state, below, record, m.children)
    else:
        branch_trustee(t, level >= 0, m.state, below, record, m.children)


@called
def _sweep_down(t: Table, level: int, invests: bool, m: _Memory, stored: int) -> None:
    """From the root's state to the states of all `stored` depths."""
    for depth in range(stored - 1):
        # Backwards, so that the last block's spare lanes are overwritten by the first block.
        for i in range(_FIRST_BLOCK[depth + 1] - _FIRST_BLOCK[depth] - 1, -1, -1):
            _branch(t, level, invests, m, depth, i)
            for o in range(OUTCOMES):
                child = m.children + (o if invests else (o + 4) // 5) * STATE
                target = _children_of(m.states, depth, i, o)
                for row in range(STATE):
                    target[row * _SPAN] = child[row]


@called
def _last_round(
    t: Table, level: int, top: int, invests: bool, m: _Memory, depth: int, i: int
) -> None:
    """Fill in `future` from `children`, which are in the tree's last round."""
    _, below = _records(m, invests, _FIRST_BLOCK[depth] + i)
    # Level −1 fills block 0 alone, and what the top level writes is never read.
    read, write = OUTCOMES * i * (level > 0), OUTCOMES * i * (level < top)
    if invests:
        last = m.last_investor + write * LAST_INVESTOR
        last_investor(t, m.children, below, m.last_trustee + read, last, m.future)
    else:
        last_below = m.last_investor + read * LAST_INVESTOR
        last_trustee(t, m.children, below, last_below, m.last_trustee + write, m.future)


@called
def _sweep_up(t: Table, level: int, top: int, invests: bool, m: _Memory, ahead: int) -> None:
    """From the deepest stored states to the policies of every stored node."""
    deepest = max(ahead - 1, 0)
    for depth in range(deepest, -1, -1):
        for i in range(_FIRST_BLOCK[depth + 1] - _FIRST_BLOCK[depth]):
            block = _FIRST_BLOCK[depth] + i
            record, _ = _records(m, invests, block)
            if depth == deepest:
                _branch(t, level, invests, m, depth, i)
            if level < 0:
                fixed_policy(t, invests, record)
                continue
            if depth < deepest:
                for o in range(OUTCOMES):
                    values = _children_of(m.values, depth, i, o)
                    for g in range(3):
                        m.future[3 * o + g] = values[g * _SPAN]
            elif ahead:
                _last_round(t, level, top, invests, m, depth, i)
            else:
                for row in range(3 * OUTCOMES):
                    m.future[row] = 0.0
            for g in range(3):
                if invests:
                    value = value_investor(t, g, m.future, record, m.q)
                else:
                    value = value_trustee(t, g, m.future, record, m.q)
                m.values[g * _SPAN + block + depth] = value
    if level < 0:
        last_fixed(t, invests, m.last_investor if invests else m.last_trustee)


@_compiled
def solve(
    tables: NDArray[np.void],
    ahead: NDArray[np.int64],
    states: Floats,
    bottom_invests: bool,
    work: Floats,
    records: Floats,
    q: Floats,
) -> None:
    """Solve one tree for each chain c, looking `ahead[c]` rounds beyond the current one.

    `states[c, level + 1]` goes in. The root's `records[c, level + 1]` and the top level's action
    values `q[c]` come out.
    """
    m = _carve(work)
    top = states.shape[1] - 2
    for c in range(len(tables)):
        for level in range(-1, top + 1):
            invests = bottom_invests == (level % 2 == 1)
            for row in range(STATE):
                m.states[row * _SPAN] = states[c, level + 1, row]
            _sweep_down(tables[c], level, invests, m, ahead[c])
            _sweep_up(tables[c], level, top, invests, m, ahead[c])
            record, _ = _records(m, invests, 0)
            for row in range(RECORD):
                records[c, level + 1, row] = first_lane(record[row])
        for row in range(q.shape[1]):
            q[c, row] = first_lane(m.q[row])


@_compiled
def advance(
    tables: NDArray[np.void],
    states: Floats,
    bottom_invests: bool,
    work: Floats,
    records: Floats,
    a: int,
    r: int,
) -> None:
    """Move `states`, in place, along the branch (a, r) of the roots that `solve` gave."""
    m = _carve(work)
    for c in range(len(tables)):
        for level in range(-1, states.shape[1] - 1):
            invests = bottom_invests == (level % 2 == 1)
            for row in range(STATE):
                m.states[row * _SPAN] = states[c, level + 1, row]
            if level >= 0:
                _, below = _records(m, invests, 0)
                for row in range(RECORD):
                    below[row] = records[c, level, row]
            _branch(tables[c], level, invests, m, 0, 0)
            child = m.children + (outcome(a, r) if invests else a) * STATE
            for row in range(0 if level >= 0 else WEIGHTS, STATE):
                states[c, level + 1, row] = first_lane(child[row])
