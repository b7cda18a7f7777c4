"""What the extended model adds to a planner's policy p: lapses, and a tilt by habits.

    P(o) ∝ [(1 − λ) p(o) + λ/5] · exp(Σ_h weight_h · habit_h(o))

The planner's chain is untouched, and with every weight at 0 this is the paper's model with lapses.
"""

from typing import Final

import numpy as np

from model_agent.people.history import RECENT
from model_agent.people.likelihoods import Floats
from model_agent.people.records import Situation
from model_agent.rules import ACTIONS

__all__ = ["HABITS", "LAPSE", "habits", "tilted"]

LAPSE: Final = 0.03
HABITS: Final = (
    "near_last", "repeat", "familiar", "near_usual", "reciprocity",
    *(f"liking_{o}" for o in range(ACTIONS)),
    *(f"opening_{o}" for o in range(ACTIONS)),
)  # fmt: skip

_ACTIONS: Final = np.arange(ACTIONS)


def habits(now: Situation) -> Floats:
    """[action, habit], in the order of `HABITS`."""
    table = np.zeros((ACTIONS, len(HABITS)))
    table[:, 4] = now.kindness * (_ACTIONS / 2 - 1)
    table[:, 5:10] = np.eye(ACTIONS)
    if own := now.own[-RECENT:]:
        distances = np.abs(_ACTIONS[:, None] - own)
        table[:, 0] = -distances[:, -1]
        table[own[-1], 1] = 1
        table[:, 2] = np.log1p(np.bincount(own, minlength=ACTIONS))
        table[:, 3] = -distances.mean(axis=1)
    else:
        table[:, 10:] = np.eye(ACTIONS)
    return table


def tilted(policy: Floats, now: Situation, weights: Floats) -> Floats:
    """P, for one planner's policy and one kind of person's weights."""
    chances = ((1 - LAPSE) * policy + LAPSE / ACTIONS) * np.exp(habits(now) @ weights)
    return chances / chances.sum()
