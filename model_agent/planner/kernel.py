"""The compiled sweeps over the planning tree.

Levels are solved from the bottom up, each with a sweep down for its states and one back for its
values. The last round has no states of its own: a block's children are made, used and dropped.
"""

import numpy as np
from numpy.typing import NDArray

from model_agent.planner.beliefs import (
    branch_investor,
    branch_trustee,
    note_trustee_weights,
)
from model_agent.planner.compiling import Compiled
from model_agent.planner.lanes import WIDTH, Rows, called, first_lane, inlined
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
    record_rows,
    states_of,
)
from model_agent.planner.tables import Floats, Table
from model_agent.planner.tree import (
    Level,
    count_blocks,
    gather,
    outcome_of,
    plant,
    sibling,
    state_after,
    stored,
)
from model_agent.planner.values import fixed_policy, value_investor, value_trustee

__all__ = ["advance", "solve"]


@inlined
def _calm(level: Level, m: Memory, block: Block) -> Rows:
    return block.below.policy if level.number > 0 else m.fixed


@called
def _branch_trustee(t: Table, learns: bool, calm: Rows, block: Block, children: Rows) -> None:
    branch_trustee(t, learns, block.state, calm, block.below, block.record, children)


@called
def _branch(t: Table, level: Level, m: Memory, block: Block, children: Rows) -> None:
    """Fill in the states of a block's `children`, and its record but for the policy."""
    calm, learns = _calm(level, m, block), level.number >= 0
    if level.invests:
        branch_investor(t, learns, block.state, calm, block.below, block.record, children)
    else:
        _branch_trustee(t, learns, calm, block, children)
        note_trustee_weights(children, block.record)


@called
def _sweep_down(t: Table, level: Level, m: Memory, deepest: int) -> None:
    """From the root's state to the states of every depth down to `deepest`."""
    for depth in range(deepest):
        count = level.children**depth
        # Backwards, so that the last block's spare lanes are overwritten by the first block.
        for i in range(count_blocks(level, depth) - 1, -1, -1):
            _branch(t, level, m, stored(m, level, depth, i), m.children)
            for k in range(level.children):
                child = state_after(level.invests, m.children, outcome_of(level, k))
                target = children_of(states_of(m, level.invests), depth, i, k * count)
                for row in range(STATE):
                    target[row * SPAN] = child[row]


@called
def _evaluate(
    t: Table, level: Level, future: Rows, record: Record, q: Rows, values: Rows, apart: np.int64
) -> None:
    """From a block's `future` to its policies, and its three `values`, so many rows `apart`."""
    for g in range(3):
        if level.invests:
            values[g * apart] = value_investor(t, g, future, record, q)
        else:
            values[g * apart] = value_trustee(t, g, future, record, q)


@called
def _last_round(
    t: Table, level: Level, m: Memory, block: Block, slab: Rows, upcoming: Upcoming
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
def _last_two_rounds(t: Table, level: Level, m: Memory, i: int, step: int) -> None:
    """Fill in `future` for block i of depth 2, taking its children in the order of `step`."""
    bottom = Level(-1, not level.invests, False, level.children)
    # Level −1 has too little to do at depth 3 to be worth a pass over the slabs of its own.
    for each in (bottom, level):
        if each.number >= 0 or level.number == 0:
            siblings = m.siblings + each.invests * OUTCOMES * STATE
            _branch(t, each, m, stored(m, each, DEEPEST_STORED, i), siblings)
    needed = TRUSTEE_SLAB if level.is_top and level.invests else SLAB
    lines = 0 if level.is_top and level.number == 0 else -(-needed * WIDTH // (8 * OUTCOMES))
    for done in range(level.children):
        k = done if step > 0 else level.children - 1 - done
        o, slab = outcome_of(level, k), m.slabs + (i * level.children + k) * SLAB
        own, below = m.unread if level.is_top else slab, slab if level.number > 0 else m.unread
        if level.number == 0:
            _branch(t, bottom, m, sibling(m, bottom.invests, o, below, below), m.children)
        block = sibling(m, level.invests, o, own, below)
        _last_round(t, level, m, block, slab, Upcoming(slab + step * SLAB, lines))
        _evaluate(t, level, m.future, block.record, m.q, m.worth + 3 * k, np.int64(1))
    gather(t, level, m.worth, 3 * WIDTH, 1, m.future)


@called
def _sweep_up(t: Table, level: Level, m: Memory, deepest: int, ahead: int) -> None:
    """From the deepest stored states back to the root's policy."""
    # Each level starts with the slabs that the one below left in the cache.
    step = -1 if level.number % 2 else 1
    for depth in range(deepest, -1, -1):
        blocks = count_blocks(level, depth)
        for done in range(blocks):
            i = done if step > 0 else blocks - 1 - done
            if depth < deepest:
                children = nodes(m.values, depth + 1, i)
                gather(t, level, children, level.children**depth, SPAN, m.future)
            elif level.number < 0 or not ahead:
                _branch(t, level, m, stored(m, level, depth, i), m.children)
                for row in range(3 * OUTCOMES):
                    m.future[row] = 0.0
            elif ahead == depth + 1:
                slab = m.slabs + i * SLAB
                _last_round(
                    t, level, m, stored(m, level, depth, i), slab, Upcoming(slab, np.int64(0))
                )
            else:
                _last_two_rounds(t, level, m, i, step)
            if level.number >= 0:
                record = record_at(record_rows(m, level.invests, depth, i))
                values = nodes(m.values, depth, i)
                _evaluate(t, level, m.future, record, m.q, values, np.int64(SPAN))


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
            level = plant(m, states[c], number, bottom_invests)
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
    returns: NDArray[np.int64],
    after: Floats,
) -> None:
    """Follow `a` and each of `returns` from the roots that `solve` gave.

    Each of `after` begins as a copy of `states`, since level −1 has no counts to write.
    """
    m = carve(work)
    for c in range(len(tables)):
        fixed_policy(tables[c], bottom_invests, m.fixed)
        for number in range(-1, states.shape[1] - 1):
            level = plant(m, states[c], number, bottom_invests)
            if number >= 0:
                for row in range(PREDICTION):
                    record_rows(m, not level.invests, 0, 0)[row] = records[c, number, row]
            _branch(tables[c], level, m, stored(m, level, 0, 0), m.children)
            for k in range(len(returns)):
                child = state_after(level.invests, m.children, outcome(a, returns[k]))
                for row in range(0 if number >= 0 else WEIGHTS, STATE):
                    after[k, c, number + 1, row] = first_lane(child[row])
