"""The bits that each of the computer's moves is expected to reveal about the human.

A move's gain is the information in the human's next choice, which is exact. Looking further
ahead adds that of later choices, supposing the best move each time. Those later terms would need
a new tree for every setting in every branch, so they are estimates: from a thinned posterior, and
without the human's least likely answers.
"""

import numpy as np

from model_agent.hypotheses import Solved
from model_agent.planner import Floats
from model_agent.posterior import Posterior
from model_agent.rules import ACTIONS

__all__ = ["expected_gains"]

_THINNED_CHAINS = 32
_UNLIKELY = 0.02


def _gains(belief: Posterior, solved: Solved, a: int | None, target: str, steps: int) -> Floats:
    """[choice of the human, from the next one on, move]."""
    gains = np.zeros((steps, ACTIONS))
    if a is not None and belief.in_last_round:
        return gains  # a trustee's last move gets no answer
    # The round in which the human answers: this one, or for a human investor the next.
    rounds = [belief] * ACTIONS if a is None else belief.branches(solved, a)
    for move, asked in enumerate(rounds):
        plans = solved if a is None else asked.solve()
        chances, gains[0, move] = asked.forecast(plans, move, target)
        if steps == 1 or asked.in_last_round:
            continue
        for answer in np.flatnonzero(chances > _UNLIKELY).tolist():
            if a is None:
                then = asked.after(plans, move, answer)
                later = _gains(then, then.solve(), None, target, steps - 1)
            else:
                later = _gains(asked, plans, answer, target, steps - 1)
            gains[1:, move] += chances[answer] * later[:, later.sum(axis=0).argmax()]
    return gains


def expected_gains(
    belief: Posterior, solved: Solved, a: int | None, target: str, lookahead: int = 1
) -> Floats:
    """For each move, the bits about `target` in the human's next `lookahead` choices.

    `a` is the investment that a computer trustee answers, and None for a computer investor.
    """
    gains = _gains(belief, solved, a, target, 1)[0]
    if lookahead > 1:
        thinned = belief.thinned(_THINNED_CHAINS)
        gains += _gains(thinned, thinned.solve(), a, target, lookahead)[1:].sum(axis=0)
    return gains
