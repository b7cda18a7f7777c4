"""The way down the tree: how a level predicts its partner, learns, and grows irritated.

With D and E the normalised counts over the partner's guilt and irritability, π and v the calm
policy and the weights of the level below, and π_irr the irritated policy:

    L(o | g, z) = (1 − v(z)) π(o | g) + v(z) π_irr(o)
    p(o)        = Σ_g Σ_z D(g) E(z) L(o | g, z)

Seeing o adds Σ_z E(z) L to each guilt count, and Σ_g D(g) L to each irritability count that the
partner's irritation makes visible. The level's own weights rise by z/4 if o falls short of its
expectation, and fall by as much otherwise.

`calm` is π, and `trustee` or `investor` the rest of the record of the level below.
"""

from model_agent.planner.lanes import Lanes, Rows, inlined, spread, where_above
from model_agent.planner.layout import (
    GUILT_COUNTS,
    IRRITABILITY_COUNTS,
    STATE,
    WEIGHTS,
    Record,
    outcome,
)
from model_agent.planner.tables import Floats, Table

# Getting what one expected must not irritate, whatever the rounding.
MARGIN = 0.001


@inlined
def raised(weight: Lanes, z: int) -> Lanes:
    """An irritation weight after a disappointment."""
    higher = weight + 0.25 * z
    return where_above(1.0, higher, higher, 1.0)


@inlined
def lowered(weight: Lanes, z: int) -> Lanes:
    """An irritation weight after anything else."""
    lower = weight - 0.25 * z
    return where_above(lower, 0.0, lower, 0.0)


@inlined
def guilt_belief(state: Rows) -> tuple[Lanes, Lanes, Lanes]:
    """D."""
    d = state + GUILT_COUNTS
    scale = 1.0 / (d[0] + d[1] + d[2])
    return d[0] * scale, d[1] * scale, d[2] * scale


@inlined
def mean_weight(state: Rows, weights: tuple[Lanes, ...]) -> Lanes:
    """Σ_z E(z) v(z), from v(1)…v(4): how irritated the partner is taken to be."""
    e = state + IRRITABILITY_COUNTS
    scale = 1.0 / (e[0] + e[1] + e[2] + e[3] + e[4])
    return (e[1] * weights[0] + e[2] * weights[1] + e[3] * weights[2] + e[4] * weights[3]) * scale


@inlined
def calm_parts(v: Rows) -> tuple[Lanes, ...]:
    """s(z), the calm policy's part in an irritability's evidence: 1 − v where irritation shows."""
    return (
        where_above(v[1] + v[2] + (v[3] + v[4]), 0.0, 1.0, 0.0),
        where_above(v[1], 0.0, 1.0 - v[1], 0.0),
        where_above(v[2], 0.0, 1.0 - v[2], 0.0),
        where_above(v[3], 0.0, 1.0 - v[3], 0.0),
        where_above(v[4], 0.0, 1.0 - v[4], 0.0),
    )


@inlined
def _learn(
    state: Rows, calm: Rows, v: Rows, irritated: Floats, prediction: Rows, after: Rows
) -> Lanes:
    """Fill in p and the counts after each o. Returns the mean of o."""
    d0, d1, d2 = guilt_belief(state)
    d, e = state + GUILT_COUNTS, state + IRRITABILITY_COUNTS
    guilt_counts, counts = (d[0], d[1], d[2]), (e[0], e[1], e[2], e[3], e[4])
    v1, v2, v3, v4 = v[1], v[2], v[3], v[4]
    w = mean_weight(state, (v1, v2, v3, v4))
    s0, s1, s2, s3, s4 = calm_parts(v)
    mean = spread(0.0)
    for o in range(5):
        by_guilt, if_irritated = (calm[o], calm[5 + o], calm[10 + o]), irritated[o]
        if_calm = d0 * by_guilt[0] + d1 * by_guilt[1] + d2 * by_guilt[2]
        p = (1.0 - w) * if_calm + w * if_irritated
        prediction[o] = p
        mean += p * o
        d, e = after + (o * STATE + GUILT_COUNTS), after + (o * STATE + IRRITABILITY_COUNTS)
        for g in range(3):
            d[g] = guilt_counts[g] + w * if_irritated + (1.0 - w) * by_guilt[g]
        e[0] = counts[0] + s0 * if_calm
        e[1] = counts[1] + v1 * if_irritated + s1 * if_calm
        e[2] = counts[2] + v2 * if_irritated + s2 * if_calm
        e[3] = counts[3] + v3 * if_irritated + s3 * if_calm
        e[4] = counts[4] + v4 * if_irritated + s4 * if_calm
    return mean


@inlined
def _react(state: Rows, expectation: Lanes, step: float, after: Rows) -> None:
    """Fill in the level's own weights after each o, which is worth o · step."""
    for z in range(1, 5):
        up, down = raised(state[WEIGHTS + z], z), lowered(state[WEIGHTS + z], z)
        for o in range(5):
            after[o * STATE + WEIGHTS + z] = where_above(expectation, o * step + MARGIN, up, down)


@inlined
def branch_investor(
    t: Table, learns: bool, state: Rows, calm: Rows, trustee: Record, record: Record, children: Rows
) -> None:
    """An investor's predictions, and its state after each outcome."""
    for row in range(STATE):
        children[row] = state[row]  # no investment, no news
    for z in range(1, 5):
        record.weights[z] = state[WEIGHTS + z]
    for a in range(1, 5):
        after, step = children + outcome(a, 0) * STATE, t.return_step * a
        if learns:
            v, prediction = trustee.weights + 5 * a, record.prediction + 5 * a
            expectation = step * _learn(
                state, calm + 15 * a, v, t.irritated_trustee[a], prediction, after
            )
        else:
            expectation = spread(t.investor_expects[a])
        record.expectation[a] = expectation
        _react(state, expectation, step, after)


@inlined
def branch_trustee(
    t: Table,
    learns: bool,
    state: Rows,
    calm: Rows,
    investor: Record,
    record: Record,
    children: Rows,
) -> None:
    """A trustee's prediction, and her state after each investment. Her return leaves it as is."""
    if learns:
        v, prediction = investor.weights, record.prediction
        expectation = 5.0 * _learn(state, calm, v, t.irritated_investor, prediction, children)
    else:
        expectation = spread(t.trustee_expects)
    record.expectation[0] = expectation
    _react(state, expectation, 5.0, children)


@inlined
def note_trustee_weights(children: Rows, record: Record) -> None:
    """A trustee chooses with the weights that the investment leaves her."""
    for a in range(5):
        for z in range(1, 5):
            record.weights[5 * a + z] = children[a * STATE + WEIGHTS + z]
