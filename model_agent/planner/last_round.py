"""The tree's last round, which holds 95% of its nodes.

These are the equations of `values` with no future, in a shorter form that stores no state:

- Every calm trustee plays as level −1, so her part is a table.
- Whatever a level believes, the partner's weights have just gone either up or down, so its
  estimate of the partner's irritation is one of two numbers.
- The guilts are 0, 2/5 and 5/5, so an investor's Q is a gain plus 0, 2 or 5 times a relief from
  guilt. Two exponentials for each investment then serve all three.

Each function takes the 21 children of a block of nodes, and fills in `future[outcome, g]`.
`below` is the block's record at the level below and `last_below` that level's last round.
"""

from model_agent.planner.beliefs import MARGIN, guilt_belief, lowered, mean_weight, raised
from model_agent.planner.lanes import Lanes, Rows, exp2, inlined, prefetch, spread, where_above
from model_agent.planner.layout import (
    CHOICE_WEIGHTS,
    EXPECTATION,
    LAST_INVESTOR,
    OUTCOMES,
    POLICY,
    RECORD,
    STATE,
    outcome,
)
from model_agent.planner.tables import Floats, Table

_STAKES = 8  # a gain and a relief for each of a = 1…4


@inlined
def _either_way(v: Rows) -> tuple[tuple[Lanes, ...], tuple[Lanes, ...]]:
    """The weights v(1)…v(4) raised, and lowered."""
    return (
        (raised(v[1], 1), raised(v[2], 2), raised(v[3], 3), raised(v[4], 4)),
        (lowered(v[1], 1), lowered(v[2], 2), lowered(v[3], 3), lowered(v[4], 4)),
    )


@inlined
def _over_types(by_type: Floats, d: tuple[Lanes, ...], w: Lanes) -> Lanes:
    """The mean of a table over the three calm types, by D, and the irritated one, by w."""
    calm = d[0] * by_type[0] + d[1] * by_type[1] + d[2] * by_type[2]
    return calm + w * (by_type[3] - calm)


@inlined
def _stakes(t: Table, state: Rows, up: Lanes, down: Lanes, hope: Lanes, stakes: Rows) -> None:
    """Against a trustee who expects `hope`, fill in each investment's gain and relief.

    Both are relative to keeping everything, whose Q is then 0 and whose softmax weight is 1.
    """
    d = guilt_belief(state)
    for a in range(1, 5):
        w = where_above(hope, 5.0 * a + MARGIN, up, down)
        stakes[2 * a - 2] = _over_types(t.last_gain[a], d, w)
        stakes[2 * a - 1] = _over_types(t.last_relief[a], d, w)


@inlined
def _by_guilt(stakes: Rows, powers: Rows) -> tuple[tuple[Lanes, ...], tuple[Lanes, ...]]:
    """One investment's softmax weight and Q under each guilt."""
    gain, relief, fifth = stakes[0], stakes[1], powers[1]
    two_fifths = fifth * fifth
    weight = powers[0] * two_fifths
    return (
        (powers[0], weight, weight * (two_fifths * fifth)),
        (gain, gain + 2.0 * relief, gain + 5.0 * relief),
    )


@inlined
def _choose(t: Table, stakes: Rows, powers: Rows, policy: Rows, value: Rows) -> None:
    """Fill in π and V."""
    unit = 1.0 / t.sharpness
    (w1, q1), (w2, q2) = _by_guilt(stakes, powers), _by_guilt(stakes + 2, powers + 2)
    (w3, q3), (w4, q4) = _by_guilt(stakes + 4, powers + 4), _by_guilt(stakes + 6, powers + 6)
    for g in range(3):
        scale = 1.0 / (1.0 + w1[g] + w2[g] + (w3[g] + w4[g]))
        policy[g], policy[3 + g] = w1[g] * scale, w2[g] * scale
        policy[6 + g], policy[9 + g] = w3[g] * scale, w4[g] * scale
        total = w1[g] * q1[g] + w2[g] * q2[g] + w3[g] * q3[g] + w4[g] * q4[g]
        value[g] = t.investor_utility[0, g, 0] + total * (scale * unit)


@inlined
def last_investor(
    t: Table, children: Rows, below: Rows, last_below: Rows, last: Rows, future: Rows, spare: Rows
) -> None:
    """An investor's last round. `last` gets its policies.

    Three short loops run faster than one long one, in which each step would wait for the last.
    """
    stakes, powers = spare, spare + 5 * _STAKES
    for a in range(5):
        higher, lower = _either_way(below + (CHOICE_WEIGHTS + 5 * a))
        first, returns = outcome(a, 0), 5 if a else 1
        for r in range(returns):
            state = children + (first + r) * STATE
            up, down = mean_weight(state, higher), mean_weight(state, lower)
            _stakes(t, state, up, down, last_below[first + r], stakes + r * _STAKES)
        # The bounds on beta, risk aversion and the multiplier keep these within a float's range.
        for row in range(returns * _STAKES):
            powers[row] = exp2(stakes[row])
        for r in range(returns):
            o, row = first + r, r * _STAKES
            _choose(t, stakes + row, powers + row, last + o * LAST_INVESTOR, future + 3 * o)
            # Meanwhile, fetch what the next block will read of the trustee for this outcome.
            prefetch(last_below + (OUTCOMES + o))
            prefetch(below + (RECORD + CHOICE_WEIGHTS + 5 * a + r))
            for g in range(3):
                prefetch(below + (RECORD + POLICY + 15 * a + 5 * g + r))


@inlined
def last_trustee(
    t: Table, children: Rows, below: Rows, last_below: Rows, last: Rows, future: Rows
) -> None:
    """A trustee's last round. `last` gets her expectations."""
    v = below + CHOICE_WEIGHTS
    higher, lower = _either_way(v)
    for a in range(5):
        state = children + a * STATE
        d0, d1, d2 = guilt_belief(state)
        if a:
            up, down = mean_weight(state, higher), mean_weight(state, lower)
        else:  # an investor who sent nothing feels as before
            up = down = mean_weight(state, (v[1], v[2], v[3], v[4]))
        for r in range(5 if a else 1):
            o = outcome(a, r)
            w = where_above(below[EXPECTATION + a], t.return_step * a * r + MARGIN, up, down)
            expectation = value0 = value1 = value2 = spread(0.0)
            for sent in range(1, 5):  # sending nothing adds nothing to either sum
                calm = last_below + (o * LAST_INVESTOR + 3 * sent - 3)
                if_calm = d0 * calm[0] + d1 * calm[1] + d2 * calm[2]
                p = if_calm + w * (t.irritated_investor[sent] - if_calm)
                expectation += p * (5.0 * sent)
                value0 += p * t.last_trustee_value[sent, 0]
                value1 += p * t.last_trustee_value[sent, 1]
                value2 += p * t.last_trustee_value[sent, 2]
            last[o] = expectation
            future[3 * o], future[3 * o + 1], future[3 * o + 2] = value0, value1, value2


@inlined
def last_fixed(t: Table, invests: bool, last: Rows) -> None:
    """Level −1's last round, which is the same in every block."""
    for o in range(OUTCOMES):
        if invests:
            for row in range(LAST_INVESTOR):
                last[o * LAST_INVESTOR + row] = t.investor_policy[row % 3, 1 + row // 3]
        else:
            last[o] = t.trustee_expects
