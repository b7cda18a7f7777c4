"""Where a tree's blocks lie in a thread's workspace.

The nodes of a depth stand side by side, `WIDTH` to a block. If a depth has n nodes, the k-th child
of node i is node k · n + i of the next. So a block's k-th children are neighbours too, and no lane
is ever gathered or scattered. Spare lanes in a depth's last block compute along; nothing reads
their results.

Roles alternate, so each role has one set of states and records, which the next level reads. That is
for depths 0 to 2. Depth 3 would outgrow the processor's caches, so its states are made from their
parent's when they are needed, and the rest lies in slabs, which each level passes through in order.
"""

from typing import NamedTuple

import numpy as np

from model_agent.planner import layout
from model_agent.planner.lanes import WIDTH, Rows, inlined, rows_of, slide
from model_agent.planner.layout import OUTCOMES, POWERS, RECORD, SLAB, STATE, Record, record_at
from model_agent.planner.tables import Floats

MAX_DEPTH = 4
DEEPEST_STORED = 2
_FIRST_BLOCK = np.cumsum([0] + [-(-(OUTCOMES**d) // WIDTH) for d in range(DEEPEST_STORED + 1)])
_BLOCKS, _WIDEST = int(_FIRST_BLOCK[-1]), int(_FIRST_BLOCK[-1] - _FIRST_BLOCK[-2])
# The length of a row of states or values. A spare block follows each depth, for lanes that
# overhang. An odd length keeps the rows from competing for the same lines of the cache.
SPAN = (_BLOCKS + DEEPEST_STORED + 1) | 1


class Memory(NamedTuple):
    """The parts of a workspace."""

    state: Rows  # the block in hand: its state,
    children: Rows  # [outcome, STATE], or for a trustee [a, STATE],
    future: Rows  # [outcome, g],
    q: Rows  # its action values, which until then are the last round's spare rows,
    unread: Rows  # and a slab, then a record, for what no level above will read
    siblings: Rows  # at depth 3: the states of the block and its siblings, [invests, as children],
    worth: Rows  # and their values, [k, g]
    fixed: Rows  # level −1's policy, the same at every node,
    last_fixed: Rows  # and its last round
    states: Rows  # [invests, STATE, block]
    values: Rows  # [g, block]
    records: Rows  # [invests, block, RECORD]
    slabs: Rows  # [block whose children are the last round, SLAB]


_SIZES = Memory(
    state=STATE,
    children=OUTCOMES * STATE,
    future=OUTCOMES * 3,
    q=OUTCOMES * 4,
    unread=SLAB + RECORD,
    siblings=2 * OUTCOMES * STATE,
    worth=OUTCOMES * 3,
    fixed=RECORD,
    last_fixed=OUTCOMES * POWERS,
    states=2 * STATE * SPAN,
    values=3 * SPAN,
    records=2 * _BLOCKS * RECORD,
    slabs=_WIDEST * OUTCOMES * SLAB,
)
_STARTS = np.cumsum([0, *_SIZES])


def workspace() -> Floats:
    """Memory for one thread's trees, aligned to cache lines.

    It must start as zeros: rows that are always 0, such as the weight under irritability 0, are
    never written. Pages that a shallow tree does not reach cost nothing.
    """
    size = int(_STARTS[-1]) * WIDTH
    memory = np.zeros(size + 8)
    return memory[-memory.ctypes.data % 64 // 8 :][:size]


@inlined
def carve(work: Floats) -> Memory:
    """The parts of a `workspace`."""
    at, s = rows_of(work), _STARTS
    return Memory(
        at + s[0], at + s[1], at + s[2], at + s[3], at + s[4], at + s[5], at + s[6],
        at + s[7], at + s[8], at + s[9], at + s[10], at + s[11], at + s[12],
    )  # fmt: skip


@inlined
def record_rows(m: Memory, invests: bool, depth: int, i: int) -> Rows:
    """The record of a depth's block i."""
    return m.records + (invests * _BLOCKS + _FIRST_BLOCK[depth] + i) * RECORD


@inlined
def record_in(m: Memory, slab: Rows, invests: bool) -> Record:
    """The record of a block of depth 3."""
    unread = record_at(m.unread + SLAB)
    if invests:
        policy, weights = slab + layout.INVESTOR_POLICY, slab + layout.INVESTOR_WEIGHTS
        return Record(policy, weights, unread.prediction, slab + layout.INVESTOR_EXPECTATION)
    policy, weights = slab + layout.TRUSTEE_POLICY, slab + layout.TRUSTEE_WEIGHTS
    return Record(policy, weights, unread.prediction, unread.expectation)


@inlined
def states_of(m: Memory, invests: bool) -> Rows:
    """A role's states, [STATE, block]."""
    return m.states + invests * STATE * SPAN


@inlined
def nodes(by_block: Rows, depth: int, i: int) -> Rows:
    """In a row of states or values, a depth's block i."""
    return by_block + (_FIRST_BLOCK[depth] + depth + i)


@inlined
def children_of(by_block: Rows, depth: int, i: int, lanes: int) -> Rows:
    """The same for that block's k-th children, where `lanes` is k times the depth's nodes."""
    return slide(nodes(by_block, depth + 1, i), lanes)
