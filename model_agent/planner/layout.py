"""Where each number of a tree node stands, counted in rows.

Indices throughout the planner: a investment action, r return action, o the partner's action,
g guilt (0, 0.4, 1), z irritability (z/4).
"""

from typing import NamedTuple

from model_agent.planner.lanes import Rows, inlined

# A round's outcomes: 0 is "no investment", then the five returns to each of a = 1…4.
OUTCOMES = 21

# A level's state.
GUILT_COUNTS = 0  # [g]
IRRITABILITY_COUNTS = 3  # [z]
WEIGHTS = 8  # [z] its own irritation weight
STATE = 13

# A level's record: what it works out at a node, for itself and for the level above. A trustee
# chooses once for each a, and an investor predicts once for each a. The rest uses a = 0 alone.
POLICY = 0  # [a, g, own action] the calm policy
CHOICE_WEIGHTS = 75  # [a, z] the irritation weight at the moment of choosing
PREDICTION = 100  # [a, o]
EXPECTATION = 125  # [a]
RECORD = 130

# In the tree's last round the level above needs less: of a trustee her expectation, and of an
# investor the two powers for each of a = 1…4 that make its calm policies (see `last_round`).
POWERS = 8

# A slab: all that a block just above the last round hands from one level to the next. The planner
# waits for this memory, so levels take turns in it. It begins with either role's last round, and
# the rest of a trustee's part lies where the investor's powers were. Each is read before the other
# is written.
TRUSTEE_WEIGHTS = OUTCOMES
TRUSTEE_POLICY = TRUSTEE_WEIGHTS + 25 - 15  # she has none after a = 0
TRUSTEE_SLAB = TRUSTEE_POLICY + 75
INVESTOR_POLICY = OUTCOMES * POWERS
INVESTOR_WEIGHTS = INVESTOR_POLICY + 15 - 1  # both begin at index 1
INVESTOR_EXPECTATION = INVESTOR_WEIGHTS + 4
SLAB = INVESTOR_EXPECTATION + 5


class Record(NamedTuple):
    """The four parts of a record, wherever they lie."""

    policy: Rows
    weights: Rows
    prediction: Rows
    expectation: Rows


class Block(NamedTuple):
    """A level at some nodes, one in each lane."""

    state: Rows
    record: Record
    below: Record  # that of the level below, at the same nodes


@inlined
def record_at(rows: Rows) -> Record:
    """A record whose parts lie together, in the order above."""
    return Record(rows + POLICY, rows + CHOICE_WEIGHTS, rows + PREDICTION, rows + EXPECTATION)


@inlined
def outcome(a: int, r: int) -> int:
    """The index of an outcome."""
    return 5 * a + r - 4 if a else 0
