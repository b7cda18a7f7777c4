"""Where each number of a tree node stands, counted in rows.

Indices throughout the planner: a investment action, r return action, o the partner's action,
g guilt (0, 0.4, 1), z irritability (z/4).
"""

from model_agent.planner.lanes import inlined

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

# In the tree's last round the level above needs less: of an investor the calm policy [a − 1, g]
# for a = 1…4, and of a trustee her expectation.
LAST_INVESTOR = 12


@inlined
def outcome(a: int, r: int) -> int:
    """The index of an outcome."""
    return 5 * a + r - 4 if a else 0
