"""The shape of a level's tree: which nodes there are, and how to get from one to its children.

A node has 21 children, but a level 0 trustee's has 9. The level −1 investor below her learns from
a return only whether it disappoints, so each investment leads to just two different states.
"""

from typing import NamedTuple

from model_agent.planner.beliefs import (
    MARGIN,
)
from model_agent.planner.lanes import WIDTH, Rows, inlined, slide
from model_agent.planner.layout import (
    OUTCOMES,
    STATE,
    Block,
    outcome,
    record_at,
)
from model_agent.planner.memory import (
    SPAN,
    Memory,
    nodes,
    record_in,
    record_rows,
    states_of,
)
from model_agent.planner.tables import Floats, Table

_MERGED = 9


class Level(NamedTuple):
    """One level of a chain."""

    number: int
    invests: bool
    is_top: bool
    children: int  # of each node


@inlined
def outcome_of(level: Level, k: int) -> int:
    """An outcome that leads to a node's k-th child."""
    return k if level.children == OUTCOMES else outcome((k + 1) // 2, 0 if k % 2 else 4)


@inlined
def _child_after(t: Table, level: Level, a: int, r: int) -> int:
    """Which of a node's children an outcome leads to."""
    if level.children == OUTCOMES or not a:
        return outcome(a, r)
    return 2 * a - (t.investor_expects[a] > r * (t.return_step * a) + MARGIN)


@inlined
def count_blocks(level: Level, depth: int) -> int:
    """How many blocks hold a depth's nodes."""
    return (level.children**depth + WIDTH - 1) // WIDTH


@inlined
def state_after(invests: bool, children: Rows, o: int) -> Rows:
    """Among a block's `children`, the state after outcome o."""
    return children + (o if invests else (o + 4) // 5) * STATE


@inlined
def stored(m: Memory, level: Level, depth: int, i: int) -> Block:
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
def sibling(m: Memory, invests: bool, o: int, own: Rows, below: Rows) -> Block:
    """The block of depth 3 that follows outcome o, with the slabs of its two records."""
    state = state_after(invests, m.siblings + invests * OUTCOMES * STATE, o)
    return Block(state, record_in(m, own, invests), record_in(m, below, not invests))


@inlined
def gather(t: Table, level: Level, values: Rows, lanes: int, apart: int, future: Rows) -> None:
    """Fill in `future` from the values of children that lie so many `lanes` from each other."""
    for a in range(5):
        for r in range(5 if a else 1):
            child = slide(values, _child_after(t, level, a, r) * lanes)
            for g in range(3):
                future[3 * outcome(a, r) + g] = child[g * apart]


@inlined
def plant(m: Memory, states: Floats, number: int, bottom_invests: bool) -> Level:
    """Put a level's state in every lane of the root."""
    invests, top = bottom_invests == (number % 2 == 1), len(states) - 2
    for row in range(STATE):
        states_of(m, invests)[row * SPAN] = states[number + 1, row]
    return Level(
        number, invests, number == top, _MERGED if bottom_invests and top == 0 else OUTCOMES
    )
