"""The tree's last round, which holds 95% of its nodes.

These are the equations of `values` with no future, in a shorter form that stores no state:

- Every calm trustee plays as level −1, so her part is a table.
- Whatever a level believes, the partner's weights have just gone either up or down, so its
  estimate of the partner's irritation is one of two numbers.
- An investor's Q is gain − guilt · inequality, and the guilts are 0, 2/5 and 5/5. So two
  exponentials for each investment serve all three.

Each function takes the 21 children of a block of nodes, and fills in `future[outcome, g]`.
`below` is the block's record at the level below and `last_below` that level's last round.
"""

from model_agent.planner.beliefs import MARGIN, guilt_belief, lowered, mean_weight, raised
from model_agent.planner.lanes import Lanes, Rows, exp2, inlined, spread, where_above
from model_agent.planner.layout import (
    CHOICE_WEIGHTS,
    EXPECTATION,
    LAST_INVESTOR,
    OUTCOMES,
    STATE,
    outcome,
)
from model_agent.planner.tables import Floats, Table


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
def _invest(t: Table, state: Rows, up: Lanes, down: Lanes, hope: Lanes, out: Rows, v: Rows) -> None:
    """One last round, against a trustee who expects `hope`: π into `out`, and V into `v`."""
    d = guilt_belief(state)
    # Q is taken relative to keeping everything, whose softmax weight is then 1. The bounds on
    # beta and risk aversion keep the other weights within the range of a float.
    total0 = total1 = total2 = spread(1.0)
    sum0 = sum1 = sum2 = spread(0.0)
    for a in range(1, 5):
        w = where_above(hope, 5.0 * a + MARGIN, up, down)
        gain = _over_types(t.last_return[a], d, w) - 5.0 * a * t.risk_aversion
        relief = 20.0 - _over_types(t.last_inequality[a], d, w)
        fifth = exp2(0.2 * t.sharpness * relief)
        two_fifths = fifth * fifth
        weight0 = exp2(t.sharpness * gain)
        weight1 = weight0 * two_fifths
        weight2 = weight1 * (two_fifths * fifth)
        out[3 * a - 3], out[3 * a - 2], out[3 * a - 1] = weight0, weight1, weight2
        total0, total1, total2 = total0 + weight0, total1 + weight1, total2 + weight2
        sum0 += weight0 * gain
        sum1 += weight1 * (gain + 0.4 * relief)
        sum2 += weight2 * (gain + relief)
    scale0, scale1, scale2 = 1.0 / total0, 1.0 / total1, 1.0 / total2
    for a in range(4):
        out[3 * a] = out[3 * a] * scale0
        out[3 * a + 1] = out[3 * a + 1] * scale1
        out[3 * a + 2] = out[3 * a + 2] * scale2
    v[0] = t.investor_utility[0, 0, 0] + sum0 * scale0
    v[1] = t.investor_utility[0, 1, 0] + sum1 * scale1
    v[2] = t.investor_utility[0, 2, 0] + sum2 * scale2


@inlined
def last_investor(
    t: Table, children: Rows, below: Rows, last_below: Rows, last: Rows, future: Rows
) -> None:
    """An investor's last round. `last` gets its policies."""
    for a in range(5):
        higher, lower = _either_way(below + (CHOICE_WEIGHTS + 5 * a))
        for r in range(5 if a else 1):
            o = outcome(a, r)
            state = children + o * STATE
            up, down = mean_weight(state, higher), mean_weight(state, lower)
            _invest(t, state, up, down, last_below[o], last + o * LAST_INVESTOR, future + 3 * o)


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
            w = where_above(below[EXPECTATION + a], 2.5 * a * r + MARGIN, up, down)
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
