"""The exact negative log-likelihood of a game under every setting of the grid."""

from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

from model_agent import hypotheses, params
from model_agent.hypotheses import Grid, Solved
from model_agent.planner import Floats
from model_agent.rules import PAPER, ROLES, Rules, own_choice

__all__ = ["RESULTS_VERSION", "grid_nll"]

# Goes up whenever a change could alter an NLL, so that no stored result outlives it.
RESULTS_VERSION = 1

# Round 1 has one set of trees and round 2 has 21, whatever the game.
_SHARED_ROUNDS = 2


@lru_cache(maxsize=22)
def _opening(grids: tuple[Grid, ...], history: tuple[tuple[int, int], ...]) -> Solved:
    if not history:
        return hypotheses.solve(hypotheses.start(*grids))
    return hypotheses.solve(hypotheses.advance(_opening(grids, history[:-1]), *history[-1]))


def grid_nll(
    investments: Iterable[float],
    returns: Iterable[float],
    roles: Sequence[str] = ROLES,
    *,
    irritated_beta: params.IrritatedBeta = 0.5,
    max_plan: int = 4,
    betas: Sequence[float] | None = None,
    rules: Rules = PAPER,
    missed: Iterable[int] = (),
) -> dict[str, Floats]:
    """For each role, the NLL of its choices, with one axis for each of `params.PARAMETERS`.

    The axes hold the values of `params.grid(role)`, with plan cut to `max_plan` and beta to
    `betas`. Asking for both roles at once costs little more than the investor alone. The
    rounds numbered in `missed` were void, and have no amounts.
    """
    history = rules.history(investments, returns, missed)
    plans = params.grid("investor")["plan"]
    chosen = {"plan": plans[: params.one_of("max_plan", max_plan, plans)]}
    if betas is not None:
        chosen["beta"] = tuple(betas)
    grids = tuple(Grid.of(role, irritated_beta, rules=rules, **chosen) for role in roles)

    totals = {grid: np.zeros(grid.shape) for grid in grids}
    trees = hypotheses.start(*grids)
    for played, actions in enumerate(history):
        if actions is None:
            trees = hypotheses.skip(trees)
            continue
        a, r = actions
        if played < _SHARED_ROUNDS and None not in history[:played]:
            solved = _opening(grids, history[:played])
        else:
            solved = hypotheses.solve(trees)
        trees = hypotheses.advance(solved, a, r)
        for grid, total in totals.items():
            if (own := own_choice(grid.role, a, r)) is not None:
                total -= np.log(grid.policies(solved, a, slice(own, own + 1))[..., 0])
    return {grid.role: grid.arrange(total) for grid, total in totals.items()}
