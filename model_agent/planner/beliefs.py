"""The way down the tree: how a level predicts its partner, learns, and grows irritated.

With D and E the normalised counts over the partner's guilt and irritability, π and v the calm
policy and the weights of the level below, and π_irr the irritated policy:

    L(o | g, z) = (1 − v(z)) π(o | g) + v(z) π_irr(o)
    p(o)        = Σ_g Σ_z D(g) E(z) L(o | g, z)

Seeing o adds Σ_z E(z) L to each guilt count, and Σ_g D(g) L to each irritability count that the
partner's irritation makes visible. The level's own weights rise by z/4 if o falls short of its
expectation, and fall by as much otherwise.
"""

from model_agent.planner.lanes import Lanes, Rows, inlined, spread, where_above
from model_agent.planner.layout import (
    CHOICE_WEIGHTS,
    EXPECTATION,
    GUILT_COUNTS,
    IRRITABILITY_COUNTS,
    POLICY,
    PREDICTION,
    STATE,
    WEIGHTS,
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
def _learn(
    state: Rows, calm: Rows, v: Rows, irritated: Floats, prediction: Rows, after: Rows
) -> Lanes:
    """Fill in p and the counts after each o. Returns the mean of o."""
    d0, d1, d2 = guilt_belief(state)
    w = mean_weight(state, (v[1], v[2], v[3], v[4]))
    any_weight = v[1] + v[2] + v[3] + v[4]
    mean = spread(0.0)
    for o in range(5):
        child = after + o * STATE
        if_calm = d0 * calm[o] + d1 * calm[5 + o] + d2 * calm[10 + o]
        p = (1.0 - w) * if_calm + w * irritated[o]
        prediction[o] = p
        mean += p * o
        for g in range(3):
            row = GUILT_COUNTS + g
            child[row] = state[row] + w * irritated[o] + (1.0 - w) * calm[5 * g + o]
        count = state[IRRITABILITY_COUNTS]
        child[IRRITABILITY_COUNTS] = where_above(any_weight, 0.0, count + if_calm, count)
        for z in range(1, 5):
            count = state[IRRITABILITY_COUNTS + z]
            grown = count + if_calm + v[z] * (irritated[o] - if_calm)
            child[IRRITABILITY_COUNTS + z] = where_above(v[z], 0.0, grown, count)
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
    t: Table, learns: bool, state: Rows, trustee: Rows, record: Rows, children: Rows
) -> None:
    """An investor's predictions, and its state after each outcome."""
    for row in range(STATE):
        children[row] = state[row]  # no investment, no news
    for z in range(1, 5):
        record[CHOICE_WEIGHTS + z] = state[WEIGHTS + z]
    for a in range(1, 5):
        after, step = children + outcome(a, 0) * STATE, 2.5 * a
        if learns:
            calm, v = trustee + (POLICY + 15 * a), trustee + (CHOICE_WEIGHTS + 5 * a)
            prediction = record + (PREDICTION + 5 * a)
            expectation = step * _learn(state, calm, v, t.irritated_trustee[a], prediction, after)
        else:
            expectation = spread(t.investor_expects[a])
        record[EXPECTATION + a] = expectation
        _react(state, expectation, step, after)


@inlined
def branch_trustee(
    t: Table, learns: bool, state: Rows, investor: Rows, record: Rows, children: Rows
) -> None:
    """A trustee's prediction, and her state after each investment. Her return leaves it as is."""
    if learns:
        calm, v = investor + POLICY, investor + CHOICE_WEIGHTS
        prediction = record + PREDICTION
        expectation = 5.0 * _learn(state, calm, v, t.irritated_investor, prediction, children)
    else:
        expectation = spread(t.trustee_expects)
    record[EXPECTATION] = expectation
    _react(state, expectation, 5.0, children)
    for a in range(5):
        for z in range(1, 5):
            record[CHOICE_WEIGHTS + 5 * a + z] = children[a * STATE + WEIGHTS + z]
