"""Games and players that several test modules use."""

from hypothesis import strategies as st

from model_agent import Params, Rules
from model_agent.params import grid
from model_agent.rules import return_amount

INVESTMENTS = [20, 12, 0, 7, 15, 2, 20, 10, 18, 5]
RETURNS = [30, 3, 0, 10, 0, 1, 40, 15, 9, 5]

OUTCOMES = [(0, 0)] + [(a, r) for a in range(1, 5) for r in range(5)]


def player(role="trustee", **changes):
    values = {"guilt": 0.4, "tom": 1 if role == "trustee" else 2, "plan": 2, "beta": 1 / 3}
    values |= {"risk_aversion": 1.0, "irritability": 0.5, "awareness": 2}
    return Params(role=role, **values | changes)


EXTREMES = [
    Rules(1, 4, 2),
    Rules(1, 1000, 6, length_known=False),
    Rules(3, 5, 2),
    Rules(12, 7, 6, length_known=False),
    Rules(100, 1000, 2),
]


@st.composite
def games_under_any_rules(draw, longest):
    """Rules, the amounts of the rounds played, and the numbers of the missed rounds."""
    stakes = st.sampled_from([4, 5, 6, 1000]) | st.integers(4, 1000), st.integers(2, 6)
    rules = draw(st.builds(Rules, st.integers(1, longest), *stakes, st.booleans()))
    missed = draw(st.sets(st.integers(1, rules.rounds), max_size=rules.rounds // 2))
    sent = [draw(st.integers(0, rules.endowment)) for _ in range(rules.rounds - len(missed))]
    return rules, sent, [draw(st.integers(0, rules.multiplier * x)) for x in sent], missed


def amounts(actions):
    return [5 * a for a, _ in actions], [return_amount(5 * a, r) for a, r in actions]


def games(least, most):
    return st.lists(st.sampled_from(OUTCOMES), min_size=least, max_size=most)


@st.composite
def players(draw, plans):
    role = draw(st.sampled_from(["investor", "trustee"]))
    values = {name: st.sampled_from(options) for name, options in grid(role).items()}
    values["plan"] = st.sampled_from(plans)
    values["beta"] |= st.floats(0.01, 3)
    values["risk_aversion"] |= st.floats(0, 3)
    values["irritated_beta"] = st.sampled_from([0.5, "own"])
    return Params(role=role, **{name: draw(strategy) for name, strategy in values.items()})
