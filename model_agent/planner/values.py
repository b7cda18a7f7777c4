"""The way back up the tree: action values and calm policies, for all three guilts.

    investor   Q(a)     = Σ_r p(r | a) [u(a, r) + V']      V = Σ_a π(a) Q(a)
    trustee    Q(r | a) = u(a, r) + V'                     V = Σ_a p(a) Σ_r π(r | a) Q(r | a)

π is the softmax of Q, and V' the value of the next round, given as `future[outcome, g]`.
`q` is laid out like a record's policy.
"""

from model_agent.planner.lanes import Lanes, Rows, exp2, inlined, spread, where_above
from model_agent.planner.layout import POLICY, PREDICTION, outcome
from model_agent.planner.tables import Table

# Keeps `exp2` in its range. A probability of 2^−900 is nil for every purpose but its logarithm.
_LOWEST_POWER = -900.0


@inlined
def _softmax(sharpness: float, q: Rows, policy: Rows) -> Lanes:
    """Fill in π, and return Σ π Q."""
    best = q[0]
    for i in range(1, 5):
        best = where_above(q[i], best, q[i], best)
    total = value = spread(0.0)
    for i in range(5):
        power = sharpness * (q[i] - best)
        weight = exp2(where_above(power, _LOWEST_POWER, power, _LOWEST_POWER))
        policy[i] = weight
        total += weight
        value += weight * q[i]
    scale = 1.0 / total
    for i in range(5):
        policy[i] = policy[i] * scale
    return value * scale


@inlined
def value_investor(t: Table, g: int, future: Rows, record: Rows, q: Rows) -> Lanes:
    """Fill in an investor's Q and π for one guilt, and return V."""
    q[5 * g] = t.investor_utility[0, g, 0] + future[g]
    for a in range(1, 5):
        total = spread(0.0)
        for r in range(5):
            worth = t.investor_utility[a, g, r] + future[3 * outcome(a, r) + g]
            total += record[PREDICTION + 5 * a + r] * worth
        q[5 * g + a] = total
    return _softmax(t.sharpness, q + 5 * g, record + (POLICY + 5 * g))


@inlined
def value_trustee(t: Table, g: int, future: Rows, record: Rows, q: Rows) -> Lanes:
    """Fill in a trustee's Q and π for one guilt, and return V. After a = 0 she has no choice."""
    value = record[PREDICTION] * future[g]
    for a in range(1, 5):
        row = 15 * a + 5 * g
        for r in range(5):
            q[row + r] = t.trustee_utility[a, g, r] + future[3 * outcome(a, r) + g]
        value += record[PREDICTION + a] * _softmax(t.sharpness, q + row, record + (POLICY + row))
    return value


@inlined
def fixed_policy(t: Table, invests: bool, policy: Rows) -> None:
    """Fill in π at level −1, which does not plan."""
    for g in range(3):
        for i in range(5):
            if invests:
                policy[5 * g + i] = t.investor_policy[g, i]
            else:
                for a in range(1, 5):
                    policy[15 * a + 5 * g + i] = t.trustee_policy[a, g, i]
