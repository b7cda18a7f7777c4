"""The work for one game, as tasks. They see only grid actions, so equal games are solved once.

The likelihood is the slow part. It is stored apart from what is derived from it, so that it
outlives changes to the rest.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Final

import numpy as np

from model_agent import likelihood, replay
from model_agent.fitting import Fit, count_choices
from model_agent.params import PARAMETERS, IrritatedBeta, grid
from model_agent.rules import PAPER, ROLES, Role, Rules
from model_agent.simulation import predictive_games
from model_agent.version import __version__
from mrt.fit.table import summarise
from mrt.jobs import Task
from mrt.tables import Game

__all__ = ["Settings", "game_tasks", "restore_fits"]

# Raise this when `analyse` changes within a release.
_ANALYSIS_VERSION: Final = 1
_FEW: Final = 16

Actions = Sequence[tuple[int, int]]


@dataclass(frozen=True)
class Settings:
    """What a fit depends on, besides the games. The seed is for the predictive check alone."""

    irritated_beta: IrritatedBeta = 0.5
    max_plan: int = 4
    seed: int = 0


def _amounts(actions: Actions, rules: Rules) -> tuple[list[float], list[float]]:
    sent = [rules.investment_worth(a) for a, _ in actions]
    return sent, [rules.return_worth(a, r) for a, r in actions]


def grid_slice(
    actions: Actions,
    roles: Sequence[Role],
    irritated_beta: IrritatedBeta,
    max_plan: int,
    betas: Sequence[float],
    *,
    rules: Rules = PAPER,
    missed: tuple[int, ...] = (),
) -> dict[str, np.ndarray]:
    """For each role, the NLL of every setting with one of these betas."""
    return likelihood.grid_nll(
        *_amounts(actions, rules),
        roles,
        irritated_beta=irritated_beta,
        max_plan=max_plan,
        betas=betas,
        rules=rules,
        missed=missed,
    )


def restore_fits(
    slices: Sequence[dict[str, np.ndarray]],
    actions: Actions,
    irritated_beta: IrritatedBeta,
    *,
    rules: Rules = PAPER,
    missed: tuple[int, ...] = (),
) -> list[Fit]:
    """A game's fits, from the results of its task's needs."""
    investments, _ = _amounts(actions, rules)
    return [
        Fit(
            role,
            np.concatenate([part[role] for part in slices], axis=PARAMETERS.index("beta")),
            len(actions),
            count_choices(role, investments, rules=rules),
            irritated_beta,
            rules,
            missed,
        )
        for role in ROLES
        if role in slices[0]
    ]


def analyse(
    slices: Sequence[dict[str, np.ndarray]],
    actions: Actions,
    settings: Settings,
    draws: int,
    *,
    rules: Rules = PAPER,
    missed: tuple[int, ...] = (),
) -> dict[str, Any]:
    """Each player's summary and regressors, and the games of the predictive check."""
    fits = restore_fits(slices, actions, settings.irritated_beta, rules=rules, missed=missed)
    players = {}
    for fit in fits:
        table = replay(fit.params, *_amounts(actions, rules), rules=rules, missed=missed)
        table = table.drop(columns=["investment", "return"])
        if not fit.choices:  # Every setting fits alike, so none of them describes this player.
            table = table[["round", "investment_action", "return_action"]]
        players[fit.role] = {"summary": summarise(fit), "rounds": table.to_dict("records")}
    rng = np.random.default_rng([settings.seed, *np.ravel(actions).tolist()])
    return {"players": players, "predicted": predictive_games(fits, actions, draws, rng)}


def game_tasks(games: Sequence[Game], settings: Settings) -> list[Task]:
    """One task for each game."""
    # A large cohort's mean is well estimated from a few simulations of each game.
    draws = 4 if len(games) >= _FEW else 20
    # A few games could not keep all cores busy, so each is cut along the beta axis.
    betas = grid("investor")["beta"]
    slices = [betas] if len(games) >= _FEW else [(beta,) for beta in betas]
    kernel, version = str(likelihood.RESULTS_VERSION), f"{__version__}/{_ANALYSIS_VERSION}"
    # Plan 4 is nearly all compiled code, and a few games take less time than starting processes.
    threads = settings.max_plan == 4 or len(games) < _FEW
    tasks = []
    for game in games:
        actions = game.actions
        shared = (actions, game.roles, settings.irritated_beta, settings.max_plan)
        played = {"rules": game.rules, "missed": tuple(game.missed)}
        needs = tuple(
            Task(grid_slice, (*shared, part), kernel, (), played, threads) for part in slices
        )
        tasks.append(Task(analyse, (actions, settings, draws), version, needs, played, threads))
    return tasks
