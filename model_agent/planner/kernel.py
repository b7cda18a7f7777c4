"""The compiled sweeps over the planning tree.

Levels are solved from the bottom up, each with a sweep down for its states and one back for its
values. The last round has no states of its own: a block's children are made, used and dropped.

A node has 21 children, but a level 0 trustee's has 9. The level −1 investor below her learns from
a return only whether it disappoints, so each investment leads to just two different states.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from model_agent.planner.beliefs import (
    MARGIN,
    branch_investor,
    branch_trustee,
    note_trustee_weights,
)
from model_agent.planner.compiling import Compiled
from model_agent.planner.lanes import WIDTH, Rows, called, first_lane, inlined, slide
from model_agent.planner.last_round import Upcoming, last_fixed, last_investor, last_trustee
from model_agent.planner.layout import (
    OUTCOMES,
    PREDICTION,
    RECORD,
    SLAB,
    STATE,
    TRUSTEE_SLAB,
    WEIGHTS,
    Block,
    Record,
    outcome,
    record_at,
)
from model_agent.planner.memory import (
    DEEPEST_STORED,
    SPAN,
    Memory,
    carve,
    children_of,
    nodes,
    record_in,
    record_rows,
    states_of,
)
from model_agent.planner.tables import Floats, Table
from model_agent.planner.values import fixed_policy, value_investor, value_trustee

__all__ = ["advance", "solve"]

_MERGED = 9


class _Level(NamedTuple):
    number: int
    invests: bool
    is_top: bool
    children: int  # of each node


@inlined
def _outcome_of(level: _Level, k: int) -> int:
    """An outcome that leads to a node's k-th child."""
    return k if level.children == OUTCOMES else outcome((k + 1) // 2, 0 if k % 2 else 4)


@inlined
def _child_after(t: Table, level: _Level, a: int, r: int) -> int:
    """Which of a node's children an outcome leads to."""
    if level.children == OUTCOMES or not a:
        return outcome(a, r)
    return 2 * a - (t.investor_expects[a] > r * (t.return_step * a) + MARGIN)


@inlined
def _blocks(level: _Level, depth: int) -> int:
    return (level.children**depth + WIDTH - 1) // WIDTH


@inlined
def _state_after(invests: bool, children: Rows, o: int) -> Rows:
    return children + (o if invests else (o + 4) // 5) * STATE


@inlined
def _stored(m: Memory, level: _Level, depth: int, i: int) -> Block:
    """A stored depth's block i."""
    states = nodes(states_of(m, level.invests), depth, i)
    for row in range(STATE):
        m.state[row] = states[row * SPAN]
    own, other = (
        record_rows(m, level.invests, depth, i),
        record_rows(m, not level.invests, depth, i),
    )
    return Block(m.state, record_at(own), record_at(other))


@inlined
def _sibling(m: Memory, invests: bool, o: int, own: Rows, below: Rows) -> Block:
    """The block of depth 3 that follows outcome o, with the slabs of its two records."""
    state = _state_after(invests, m.siblings + invests * OUTCOMES * STATE, o)
    return Block(state, record_in(m, own, invests), record_in(m, below, not invests))


@inlined
def _calm(level: _Level, m: Memory, block: Block) -> Rows:
    return block.below.policy if level.number > 0 else m.fixed


@called
def _branch_trustee(t: Table, learns: bool, calm: Rows, block: Block, children: Rows) -> None:
    branch_trustee(t, learns, block.state, calm, block.below, block.record, children)


@called
def _branch(t: Table, level: _Level, m: Memory, block: Block, children: Rows) -> None:
    """Fill in the states of a block's `children`, and its record but for the policy."""
    calm, learns = _calm(level, m, block), level.number >= 0
    if level.invests:
        branch_investor(t, learns, block.state, calm, block.below, block.record, children)
    else:
        _branch_trustee(t, learns, calm, block, children)
        note_trustee_weights(children, block.record)


@called
def _sweep_down(t: Table, level: _Level, m: Memory, deepest: int) -> None:
    """From the root's state to the states of every depth down to `deepest`."""
    for depth in range(deepest):
        count = level.children**depth
        # Backwards, so that the last block's spare lanes are overwritten by the first block.
        for i in range(_blocks(level, depth) - 1, -1, -1):
            _branch(t, level, m, _stored(m, level, depth, i), m.children)
            for k in range(level.children):
                child = _state_after(level.invests, m.children, _outcome_of(level, k))
                target = children_of(states_of(m, level.invests), depth, i, k * count)
                for row in range(STATE):
                    target[row * SPAN] = child[row]


@called
def _evaluate(
    t: Table, level: _Level, future: Rows, record: Record, q: Rows, values: Rows, apart: np.int64
) -> None:
    """From a block's `future` to its policies, and its three `values`, so many rows `apart`."""
    for g in range(3):
        if level.invests:
            values[g * apart] = value_investor(t, g, future, record, q)
        else:
            values[g * apart] = value_trustee(t, g, future, record, q)


@called
def _last_round(
    t: Table, level: _Level, m: Memory, block: Block, slab: Rows, upcoming: Upcoming
) -> None:
    """Fill in `future` for a block whose children are the last round."""
    calm, last = _calm(level, m, block), m.unread if level.is_top else slab
    last_below = slab if level.number > 0 else m.last_fixed
    if level.invests:
        last_investor(t, block, calm, last_below, last, m.future, m.q, upcoming)
    else:
        _branch_trustee(t, level.number >= 0, calm, block, m.children)
        last_trustee(t, block, m.children, last_below, last, m.future, upcoming)
        note_trustee_weights(m.children, block.record)


@called
def _last_two_rounds(t: Table, level: _Level, m: Memory, i: int, step: int) -> None:
    """Fill in `future` for block i of depth 2, taking its children in the order of `step`."""
    bottom = _Level(-1, not level.invests, False, level.children)
    # Level −1 has too little to do at depth 3 to be worth a pass over the slabs of its own.
    for each in (bottom, level):
        if each.number >= 0 or level.number == 0:
            siblings = m.siblings + each.invests * OUTCOMES * STATE
            _branch(t, each, m, _stored(m, each, DEEPEST_STORED, i), siblings)
    needed = TRUSTEE_SLAB if level.is_top and level.invests else SLAB
    lines = 0 if level.is_top and level.number == 0 else -(-needed * WIDTH // (8 * OUTCOMES))
    for done in range(level.children):
        k = done if step > 0 else level.children - 1 - done
        o, slab = _outcome_of(level, k), m.slabs + (i * level.children + k) * SLAB
        own, below = m.unread if level.is_top else slab, slab if level.number > 0 else m.unread
        if level.number == 0:
            _branch(t, bottom, m, _sibling(m, bottom.invests, o, below, below), m.children)
        block = _sibling(m, level.invests, o, own, below)
        _last_round(t, level, m, block, slab, Upcoming(slab + step * SLAB, lines))
        _evaluate(t, level, m.future, block.record, m.q, m.worth + 3 * k, np.int64(1))
    _gather(t, level, m.worth, 3 * WIDTH, 1, m.future)


@inlined
def _gather(t: Table, level: _Level, values: Rows, lanes: int, apart: int, future: Rows) -> None:
    """Fill in `future` from the values of children that lie so many `lanes` from each other."""
    for a in range(5):
        for r in range(5 if a else 1):
            child = slide(values, _child_after(t, level, a, r) * lanes)
            for g in range(3):
                future[3 * outcome(a, r) + g] = child[g * apart]


@called
def _sweep_up(t: Table, level: _Level, m: Memory, deepest: int, ahead: int) -> None:
    """From the deepest stored states back to the root's policy."""
    # Each level starts with the slabs that the one below left in the cache.
    step = -1 if level.number % 2 else 1
    for depth in range(deepest, -1, -1):
        blocks = _blocks(level, depth)
        for done in range(blocks):
            i = done if step > 0 else blocks - 1 - done
            if depth < deepest:
                children = nodes(m.values, depth + 1, i)
                _gather(t, level, children, level.children**depth, SPAN, m.future)
            elif level.number < 0 or not ahead:
                _branch(t, level, m, _stored(m, level, depth, i), m.children)
                for row in range(3 * OUTCOMES):
                    m.future[row] = 0.0
            elif ahead == depth + 1:
                slab = m.slabs + i * SLAB
                _last_round(
                    t, level, m, _stored(m, level, depth, i), slab, Upcoming(slab, np.int64(0))
                )
            else:
                _last_two_rounds(t, level, m, i, step)
            if level.number >= 0:
                record = record_at(record_rows(m, level.invests, depth, i))
                values = nodes(m.values, depth, i)
                _evaluate(t, level, m.future, record, m.q, values, np.int64(SPAN))


@inlined
def _plant(m: Memory, states: Floats, number: int, bottom_invests: bool) -> _Level:
    """Put a level's state in every lane of the root."""
    invests, top = bottom_invests == (number % 2 == 1), len(states) - 2
    for row in range(STATE):
        states_of(m, invests)[row * SPAN] = states[number + 1, row]
    return _Level(
        number, invests, number == top, _MERGED if bottom_invests and top == 0 else OUTCOMES
    )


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
    m = carve(work)
    for c in range(len(tables)):
        fixed_policy(tables[c], bottom_invests, m.fixed)
        last_fixed(tables[c], bottom_invests, m.last_fixed)
        deepest = min(max(ahead[c] - 1, 0), DEEPEST_STORED)
        for number in range(-1, states.shape[1] - 1):
            level = _plant(m, states[c], number, bottom_invests)
            _sweep_down(tables[c], level, m, deepest)
            _sweep_up(tables[c], level, m, deepest, ahead[c])
            for row in range(RECORD):
                records[c, number + 1, row] = first_lane(record_rows(m, level.invests, 0, 0)[row])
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
    m = carve(work)
    for c in range(len(tables)):
        fixed_policy(tables[c], bottom_invests, m.fixed)
        for number in range(-1, states.shape[1] - 1):
            level = _plant(m, states[c], number, bottom_invests)
            if number >= 0:
                for row in range(PREDICTION):
                    record_rows(m, not level.invests, 0, 0)[row] = records[c, number, row]
            _branch(tables[c], level, m, _stored(m, level, 0, 0), m.children)
            child = _state_after(level.invests, m.children, outcome(a, r))
            for row in range(0 if number >= 0 else WEIGHTS, STATE):
                states[c, number + 1, row] = first_lane(child[row])
