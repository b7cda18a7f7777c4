"""The compiled sweeps over the planning tree.

The nodes of a depth stand side by side, eight to a block. If a depth has n nodes, the child of
node i after outcome o is node o · n + i of the next. So a block's children after one outcome are
neighbours too, and no lane is ever gathered or scattered. Spare lanes in a depth's last block
compute along; nothing reads their results.

Levels are solved from the bottom up, each with a sweep down for its states and one back for its
values. Roles alternate, so each role has one set of states and records, which the next level reads.
The last round has no states of its own: a block's children are made, used and dropped.

At plan 4, an investor's last two rounds would fill 22 MB, and the planner would spend most of its
time waiting for memory. They are not kept: the trustee above works each block out again.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from model_agent.planner.beliefs import branch_investor, branch_trustee, react_investor
from model_agent.planner.compiling import Compiled
from model_agent.planner.lanes import WIDTH, Rows, called, first_lane, inlined, rows_of, slide
from model_agent.planner.last_round import last_fixed, last_investor, last_trustee
from model_agent.planner.layout import (
    LAST_INVESTOR,
    OUTCOMES,
    POLICY,
    PREDICTION,
    RECORD,
    STATE,
    WEIGHTS,
    outcome,
)
from model_agent.planner.tables import Floats, Table
from model_agent.planner.values import fixed_policy, value_investor, value_trustee

__all__ = ["advance", "solve", "workspace"]

MAX_DEPTH = 4
# The first block of each depth that is stored; the last round is not.
_FIRST_BLOCK = np.cumsum([0] + [-(-(OUTCOMES**d) // WIDTH) for d in range(MAX_DEPTH)])
_BLOCKS = int(_FIRST_BLOCK[-1])
# Each depth's row of states or values is followed by a spare block, for lanes that overhang.
_SPAN = _BLOCKS + MAX_DEPTH
_WIDEST, _WIDEST_KEPT = (int(_FIRST_BLOCK[d] - _FIRST_BLOCK[d - 1]) for d in (-1, -2))


class _Memory(NamedTuple):
    state: Rows  # the block in hand: its state,
    children: Rows  # [outcome, STATE], or for a trustee [a, STATE],
    future: Rows  # [outcome, g],
    q: Rows  # and its action values, which until then are the last round's spare rows
    fixed: Rows  # level −1's policy, the same at every node,
    last_fixed: Rows  # and its last round
    states: Rows  # [invests, STATE, block]
    values: Rows  # [g, block]
    investor: Rows  # [block, RECORD]
    trustee: Rows
    last_investor: Rows  # [block of the deepest stored depth, outcome, LAST_INVESTOR]
    last_trustee: Rows  # [the same, outcome]


_SIZES = _Memory(
    state=STATE,
    children=OUTCOMES * STATE,
    future=OUTCOMES * 3,
    q=80,
    fixed=RECORD,
    last_fixed=OUTCOMES * LAST_INVESTOR,
    states=2 * STATE * _SPAN,
    values=3 * _SPAN,
    investor=(_BLOCKS - _WIDEST + 1) * RECORD,
    trustee=_BLOCKS * RECORD,
    last_investor=_WIDEST_KEPT * OUTCOMES * LAST_INVESTOR,
    last_trustee=_WIDEST * OUTCOMES,
)
_STARTS = np.cumsum([0, *_SIZES])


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
        at + s[0], at + s[1], at + s[2], at + s[3], at + s[4], at + s[5],
        at + s[6], at + s[7], at + s[8], at + s[9], at + s[10], at + s[11],
    )  # fmt: skip


@inlined
def _blocks(depth: int) -> int:
    return _FIRST_BLOCK[depth + 1] - _FIRST_BLOCK[depth]


@inlined
def _kept(depth: int) -> bool:
    """Whether each of an investor's blocks at this depth has memory of its own."""
    return depth < MAX_DEPTH - 1


@inlined
def _record(m: _Memory, invests: bool, depth: int, i: int) -> Rows:
    if invests:
        return m.investor + (_FIRST_BLOCK[depth] + i * _kept(depth)) * RECORD
    return m.trustee + (_FIRST_BLOCK[depth] + i) * RECORD


@inlined
def _last(m: _Memory, invests: bool, depth: int, i: int) -> Rows:
    if invests:
        return m.last_investor + i * _kept(depth) * OUTCOMES * LAST_INVESTOR
    return m.last_trustee + i * OUTCOMES


@inlined
def _states(m: _Memory, invests: bool) -> Rows:
    return m.states + invests * STATE * _SPAN


@inlined
def _nodes(by_block: Rows, depth: int, i: int) -> Rows:
    """In a row of `states` or `values`, a depth's block i."""
    return by_block + (_FIRST_BLOCK[depth] + depth + i)


@inlined
def _children_of(by_block: Rows, depth: int, i: int, o: int) -> Rows:
    """The same for that block's children after outcome o."""
    return slide(_nodes(by_block, depth + 1, i), o * OUTCOMES**depth)


@called
def _branch(
    t: Table, level: int, invests: bool, m: _Memory, depth: int, i: int, whole: np.bool_
) -> None:
    """Fill in `children` for a depth's block i: their `whole` state, or what a last round needs."""
    states = _nodes(_states(m, invests), depth, i)
    for row in range(STATE):
        m.state[row] = states[row * _SPAN]
    record, below = _record(m, invests, depth, i), _record(m, not invests, depth, i)
    calm = below + POLICY if level > 0 else m.fixed
    if invests:
        branch_investor(t, level >= 0, m.state, calm, below, record, m.children)
        if whole:
            react_investor(t, m.state, record, m.children)
    else:
        branch_trustee(t, level >= 0, m.state, calm, below, record, m.children)


@called
def _sweep_down(t: Table, level: int, invests: bool, m: _Memory, deepest: int) -> None:
    """From the root's state to the states of every depth down to `deepest`."""
    for depth in range(deepest):
        # Backwards, so that the last block's spare lanes are overwritten by the first block.
        for i in range(_blocks(depth) - 1, -1, -1):
            _branch(t, level, invests, m, depth, i, np.True_)
            for o in range(OUTCOMES):
                child = m.children + (o if invests else (o + 4) // 5) * STATE
                target = _children_of(_states(m, invests), depth, i, o)
                for row in range(STATE):
                    target[row * _SPAN] = child[row]


@called
def _evaluate(t: Table, invests: bool, m: _Memory, depth: int, i: int) -> None:
    """From a block's `future` to its policies and values."""
    record, values = _record(m, invests, depth, i), _nodes(m.values, depth, i)
    for g in range(3):
        if invests:
            values[g * _SPAN] = value_investor(t, g, m.future, record, m.q)
        else:
            values[g * _SPAN] = value_trustee(t, g, m.future, record, m.q)


@called
def _solve_deepest(t: Table, level: int, invests: bool, m: _Memory, ahead: int, i: int) -> None:
    """Solve block i of the deepest stored depth, whose children are the last round, if any."""
    depth = max(ahead - 1, 0)
    _branch(t, level, invests, m, depth, i, np.False_)
    if level < 0:
        return
    below, last = _record(m, not invests, depth, i), _last(m, invests, depth, i)
    last_below = _last(m, not invests, depth, i) if level > 0 else m.last_fixed
    if not ahead:
        for row in range(3 * OUTCOMES):
            m.future[row] = 0.0
    elif invests:
        last_investor(t, m.children, below, last_below, last, m.future, m.q)
    else:
        last_trustee(t, m.children, below, last_below, last, m.future)
    _evaluate(t, invests, m, depth, i)


@called
def _sweep_up(t: Table, level: int, invests: bool, m: _Memory, ahead: int) -> None:
    """From the deepest stored states back to the root's policy."""
    deepest = max(ahead - 1, 0)
    for i in range(_blocks(deepest)):
        if level >= 0 and not invests and not _kept(deepest):
            _solve_deepest(t, level - 1, not invests, m, ahead, i)
        _solve_deepest(t, level, invests, m, ahead, i)
    if level < 0:
        return
    for depth in range(deepest - 1, -1, -1):
        for i in range(_blocks(depth)):
            for o in range(OUTCOMES):
                values = _children_of(m.values, depth, i, o)
                for g in range(3):
                    m.future[3 * o + g] = values[g * _SPAN]
            _evaluate(t, invests, m, depth, i)


@inlined
def _plant(m: _Memory, invests: bool, state: Floats) -> None:
    """Put a level's state in every lane of the root."""
    for row in range(STATE):
        _states(m, invests)[row * _SPAN] = state[row]


@Compiled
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
    for c in range(len(tables)):
        fixed_policy(tables[c], bottom_invests, m.fixed)
        last_fixed(tables[c], bottom_invests, m.last_fixed)
        for level in range(-1, states.shape[1] - 1):
            invests = bottom_invests == (level % 2 == 1)
            _plant(m, invests, states[c, level + 1])
            _sweep_down(tables[c], level, invests, m, max(ahead[c] - 1, 0))
            _sweep_up(tables[c], level, invests, m, ahead[c])
            for row in range(RECORD):
                records[c, level + 1, row] = first_lane(_record(m, invests, 0, 0)[row])
        for row in range(q.shape[1]):
            q[c, row] = first_lane(m.q[row])


@Compiled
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
        fixed_policy(tables[c], bottom_invests, m.fixed)
        for level in range(-1, states.shape[1] - 1):
            invests = bottom_invests == (level % 2 == 1)
            _plant(m, invests, states[c, level + 1])
            if level >= 0:
                for row in range(PREDICTION):
                    _record(m, not invests, 0, 0)[row] = records[c, level, row]
            _branch(tables[c], level, invests, m, 0, 0, np.True_)
            child = m.children + (outcome(a, r) if invests else a) * STATE
            for row in range(0 if level >= 0 else WEIGHTS, STATE):
                states[c, level + 1, row] = first_lane(child[row])
