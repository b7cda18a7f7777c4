"""The tree's last round, which holds 95% of its nodes.

These are the equations of `beliefs` and `values` with no future, in a form that stores no state:

- Every calm trustee plays as level −1, so her part is a table.
- Whatever a level believes, the partner's weights have just gone either up or down, so its
  estimate of the partner's irritation is one of two numbers.
- The guilts are 0, 2/5 and 5/5, so an investor's Q is a gain plus 0, 2 or 5 times a relief from
  guilt. Two exponentials for each investment then serve all three. These *powers* are all that
  the trustee above needs to know of the investor.

Each role's function takes a block of nodes, and fills in `future[outcome, g]` for their children.
`last_below` is the last round of the level below, and `last` may be the same memory.
"""

from typing import Any, NamedTuple

from model_agent.planner.beliefs import (
    MARGIN,
    calm_parts,
    guilt_belief,
    lowered,
    mean_weight,
    raised,
)
from model_agent.planner.exponential import exp2
from model_agent.planner.lanes import Lanes, Rows, inlined, prefetch, slide, spread, where_above
from model_agent.planner.layout import (
    GUILT_COUNTS,
    IRRITABILITY_COUNTS,
    OUTCOMES,
    POWERS,
    STATE,
    WEIGHTS,
    Block,
    outcome,
)
from model_agent.planner.tables import Table

# An investor's outlook after an outcome: D(0.4), D(1), and the chance that the trustee is calm
# once she has been disappointed, or otherwise.
_OUTLOOK = 4


class Upcoming(NamedTuple):
    """Memory that the next block will need, to be fetched while this one is worked out."""

    rows: Rows
    lines: Any  # how many of the processor's cache, for each outcome


@inlined
def _fetch(upcoming: Upcoming, o: int) -> None:
    for line in range(o * upcoming.lines, (o + 1) * upcoming.lines):
        prefetch(slide(upcoming.rows, 8 * line))


@inlined
def _either_way(v: Rows) -> tuple[tuple[Lanes, ...], tuple[Lanes, ...]]:
    """The weights v(1)…v(4) raised, and lowered."""
    return (
        (raised(v[1], 1), raised(v[2], 2), raised(v[3], 3), raised(v[4], 4)),
        (lowered(v[1], 1), lowered(v[2], 2), lowered(v[3], 3), lowered(v[4], 4)),
    )


@inlined
def _dot(by_z: Rows, weights: tuple[Lanes, ...]) -> Lanes:
    return by_z[1] * weights[0] + by_z[2] * weights[1] + by_z[3] * weights[2] + by_z[4] * weights[3]


@inlined
def _sum(by_z: Rows) -> Lanes:
    return by_z[0] + by_z[1] + by_z[2] + (by_z[3] + by_z[4])


@inlined
def _outlooks(t: Table, a: int, block: Block, calm: Rows, outlooks: Rows) -> None:
    """Fill in an investor's prediction for investment a, and its outlook after each return.

    The new counts are e + v π_irr + s π, so a sum over them is three sums that all returns share.
    """
    state, record, v = block.state, block.record, block.below.weights + 5 * a
    d, e = state + GUILT_COUNTS, state + IRRITABILITY_COUNTS
    counts, (d0, d1, d2) = (d[0], d[1], d[2]), guilt_belief(state)
    w, s = mean_weight(state, (v[1], v[2], v[3], v[4])), calm_parts(v)
    higher, lower = _either_way(v)
    total = _sum(e), v[1] + v[2] + (v[3] + v[4]), _sum(s)
    up = _dot(e, higher), _dot(v, higher), _dot(s, higher)
    down = _dot(e, lower), _dot(v, lower), _dot(s, lower)
    mean = spread(0.0)
    for r in range(5):
        by_guilt, if_irritated = (calm[r], calm[5 + r], calm[10 + r]), t.irritated_trustee[a, r]
        if_calm = d0 * by_guilt[0] + d1 * by_guilt[1] + d2 * by_guilt[2]
        record.prediction[5 * a + r] = p = (1.0 - w) * if_calm + w * if_irritated
        mean += p * r
        c0 = counts[0] + w * if_irritated + (1.0 - w) * by_guilt[0]
        c1 = counts[1] + w * if_irritated + (1.0 - w) * by_guilt[1]
        c2 = counts[2] + w * if_irritated + (1.0 - w) * by_guilt[2]
        outlook, scale = outlooks + r * _OUTLOOK, 1.0 / (c0 + c1 + c2)
        outlook[0], outlook[1] = c1 * scale, c2 * scale
        scale = 1.0 / (total[0] + total[1] * if_irritated + total[2] * if_calm)
        outlook[2] = 1.0 - (up[0] + up[1] * if_irritated + up[2] * if_calm) * scale
        outlook[3] = 1.0 - (down[0] + down[1] * if_irritated + down[2] * if_calm) * scale
    record.expectation[a] = t.return_step * a * mean


@inlined
def _stakes(t: Table, a: int, hope: Lanes, outlook: Rows) -> tuple[Lanes, Lanes]:
    """An investment's gain and relief, against a trustee who expects `hope`.

    Both are relative to keeping everything, whose Q is then 0 and whose softmax weight is 1.
    """
    d1, d2, c = outlook[0], outlook[1], t.last_stakes
    calm, i, j = where_above(hope, 5.0 * a + MARGIN, outlook[2], outlook[3]), 2 * a - 2, 2 * a - 1
    return (
        c[i, 3] + calm * (c[i, 0] + d1 * c[i, 1] + d2 * c[i, 2]),
        c[j, 3] + calm * (c[j, 0] + d1 * c[j, 1] + d2 * c[j, 2]),
    )


@inlined
def _weights(powers: Rows, a: int) -> tuple[Lanes, Lanes, Lanes]:
    """An investment's softmax weight under each guilt."""
    plain, fifth = powers[2 * a - 2], powers[2 * a - 1]
    two_fifths = fifth * fifth
    weight = plain * two_fifths
    return plain, weight, weight * (two_fifths * fifth)


@inlined
def _all_weights(powers: Rows) -> tuple[tuple[Lanes, ...], ...]:
    return _weights(powers, 1), _weights(powers, 2), _weights(powers, 3), _weights(powers, 4)


@inlined
def _total(w: tuple[tuple[Lanes, ...], ...], g: int) -> Lanes:
    return 1.0 + w[0][g] + w[1][g] + (w[2][g] + w[3][g])


@inlined
def _choose(t: Table, unit: float, stakes: Rows, powers: Rows, value: Rows) -> None:
    """Fill in an investor's V."""
    w, total0, total1, total2 = _all_weights(powers), spread(-0.0), spread(-0.0), spread(-0.0)
    for i in range(4):
        gain, relief = stakes[2 * i], stakes[2 * i + 1]
        total0 += w[i][0] * gain
        total1 += w[i][1] * (gain + 2.0 * relief)
        total2 += w[i][2] * (gain + 5.0 * relief)
    for g, total in enumerate((total0, total1, total2)):
        value[g] = t.investor_utility[0, g, 0] + total / _total(w, g) * unit


@inlined
def last_investor(
    t: Table,
    block: Block,
    calm: Rows,
    last_below: Rows,
    last: Rows,
    future: Rows,
    spare: Rows,
    upcoming: Upcoming,
) -> None:
    """An investor's last round, and the block's record but for its policy. `last` gets powers."""
    state, (higher, lower) = block.state, _either_way(block.below.weights)
    _, spare[0], spare[1] = guilt_belief(state)  # no investment, no news
    spare[2], spare[3] = 1.0 - mean_weight(state, higher), 1.0 - mean_weight(state, lower)
    for z in range(1, 5):
        block.record.weights[z] = state[WEIGHTS + z]
    for a in range(1, 5):
        _outlooks(t, a, block, calm + 15 * a, spare + outcome(a, 0) * _OUTLOOK)
    unit = 1.0 / t.sharpness
    # Backwards, so that the powers overwrite only expectations that have been read.
    for o in range(OUTCOMES - 1, -1, -1):
        _fetch(upcoming, OUTCOMES - 1 - o)
        hope, outlook = last_below[o], spare + o * _OUTLOOK
        stakes = _stakes(t, 1, hope, outlook) + _stakes(t, 2, hope, outlook)
        stakes_too = _stakes(t, 3, hope, outlook) + _stakes(t, 4, hope, outlook)
        # The bounds on beta, risk aversion and the multiplier keep these within a float's range.
        powers = exp2(stakes + stakes_too)
        for row in range(POWERS):
            last[o * POWERS + row] = powers[row]
        _choose(t, unit, stakes + stakes_too, powers, future + 3 * o)


@inlined
def _foresee(t: Table, d: tuple[Lanes, ...], v: Lanes, powers: Rows, value: Rows) -> Lanes:
    """Fill in a trustee's V, who puts the investor's irritation at v. Returns her expectation."""
    w, calm = _all_weights(powers), 1.0 - v
    d0, d1, d2 = calm * d[0] / _total(w, 0), calm * d[1] / _total(w, 1), calm * d[2] / _total(w, 2)
    expectation = value0 = value1 = value2 = spread(-0.0)
    for sent in range(1, 5):  # sending nothing adds nothing to either sum
        by_guilt = w[sent - 1]
        p = v * t.irritated_investor[sent] + d0 * by_guilt[0] + d1 * by_guilt[1] + d2 * by_guilt[2]
        expectation += p * (5.0 * sent)
        value0 += p * t.last_trustee_value[sent, 0]
        value1 += p * t.last_trustee_value[sent, 1]
        value2 += p * t.last_trustee_value[sent, 2]
    value[0], value[1], value[2] = value0, value1, value2
    return expectation


@inlined
def last_trustee(
    t: Table,
    block: Block,
    children: Rows,
    last_below: Rows,
    last: Rows,
    future: Rows,
    upcoming: Upcoming,
) -> None:
    """A trustee's last round, from her states after each investment. `last` gets expectations."""
    v = block.below.weights
    higher, lower = _either_way(v)
    for a in range(5):
        state = children + a * STATE
        d = guilt_belief(state)
        if a:
            up, down = mean_weight(state, higher), mean_weight(state, lower)
        else:  # an investor who sent nothing feels as before
            up = down = mean_weight(state, (v[1], v[2], v[3], v[4]))
        for r in range(5 if a else 1):
            o = outcome(a, r)
            _fetch(upcoming, o)
            w = where_above(block.below.expectation[a], t.return_step * a * r + MARGIN, up, down)
            last[o] = _foresee(t, d, w, last_below + o * POWERS, future + 3 * o)


@inlined
def last_fixed(t: Table, invests: bool, last: Rows) -> None:
    """Level −1's last round, which is the same in every block."""
    for o in range(OUTCOMES):
        if invests:
            for row in range(POWERS):
                last[o * POWERS + row] = t.last_powers[row]
        else:
            last[o] = t.trustee_expects
