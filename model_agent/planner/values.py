"""The way back up the tree: action values and calm policies, for all three guilts.

    investor   Q(a)     = Σ_r p(r | a) [u(a, r) + V']      V = Σ_a π(a) Q(a)
    trustee    Q(r | a) = u(a, r) + V'                     V = Σ_a p(a) Σ_r π(r | a) Q(r | a)

π is the softmax of Q, and V' the value of the next round, given as `future[outcome, g]`.
`q` is laid out like a record's policy.
"""

from model_agent.planner.exponential import exp2
from model_agent.planner.lanes import Lanes, Rows, inlined, spread, where_above
from model_agent.planner.layout import Record, outcome
from model_agent.planner.tables import Table

# Keeps `exp2` in its range. A probability of 2^−900 is nil for every purpose but its logarithm.
_LOWEST_POWER = -900.0


@inlined
def _larger(x: Lanes, y: Lanes) -> Lanes:
    return where_above(x, y, x, y)


@inlined
def _power(sharpness: float, q: Lanes, highest: Lanes) -> Lanes:
    return _larger(sharpness * q - highest, _LOWEST_POWER)


@inlined
def _softmax(s: float, q: Rows, policy: Rows) -> Lanes:
    """Fill in π for the sharpness `s`, and return Σ π Q."""
    q0, q1, q2, q3, q4 = q[0], q[1], q[2], q[3], q[4]
    top = s * _larger(_larger(_larger(q0, q1), q2), _larger(q3, q4))
    w = exp2(
        (
            _power(s, q0, top),
            _power(s, q1, top),
            _power(s, q2, top),
            _power(s, q3, top),
            _power(s, q4, top),
        )
    )
    scale = 1.0 / (w[0] + w[1] + w[2] + (w[3] + w[4]))
    for i in range(5):
        policy[i] = w[i] * scale
    return (w[0] * q0 + w[1] * q1 + w[2] * q2 + w[3] * q3 + w[4] * q4) * scale


@inlined
def value_investor(t: Table, g: int, future: Rows, record: Record, q: Rows) -> Lanes:
    """Fill in an investor's Q and π for one guilt, and return V."""
    q[5 * g] = t.investor_utility[0, g, 0] + future[g]
    for a in range(1, 5):
        total = spread(0.0)
        for r in range(5):
            worth = t.investor_utility[a, g, r] + future[3 * outcome(a, r) + g]
            total += record.prediction[5 * a + r] * worth
        q[5 * g + a] = total
    return _softmax(t.sharpness, q + 5 * g, record.policy + 5 * g)


@inlined
def value_trustee(t: Table, g: int, future: Rows, record: Record, q: Rows) -> Lanes:
    """Fill in a trustee's Q and π for one guilt, and return V. After a = 0 she has no choice."""
    value = record.prediction[0] * future[g]
    for a in range(1, 5):
        row = 15 * a + 5 * g
        for r in range(5):
            q[row + r] = t.trustee_utility[a, g, r] + future[3 * outcome(a, r) + g]
        value += record.prediction[a] * _softmax(t.sharpness, q + row, record.policy + row)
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
