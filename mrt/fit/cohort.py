"""A file's games with their fits, in the shapes that tables and reports need."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Final, NamedTuple

import numpy as np
import pandas as pd

from model_agent.rules import MULTIPLIER, ROLES, ROUNDS, Role, return_worth
from mrt.fit.solving import Settings, game_tasks
from mrt.fit.table import FIT_COLUMNS
from mrt.jobs import Compute, Results, run
from mrt.tables import Game, GameFile

__all__ = ["MAX_GROUPS", "Cohort", "Player", "fit_cohort"]

MAX_GROUPS: Final = 6


class Player(NamedTuple):
    """One person's row of fits.csv, and their rows of regressors.csv."""

    game: Game
    summary: dict[str, Any]
    rounds: list[dict[str, Any]]


def _grid_amounts(actions: np.ndarray) -> np.ndarray:
    """Investment and return actions along the last axis, as what the model takes them to be."""
    a, r = np.moveaxis(actions.astype(int), -1, 0)
    return np.stack([5 * a, return_worth(a, r)], axis=-1)


@dataclass(frozen=True)
class Cohort:
    """Only a short row for each player is kept in memory. The rest is read when it is needed."""

    source: GameFile
    settings: Settings
    results: Results

    def players(self) -> Iterator[Player]:
        """Every fitted player, game by game."""
        for game, result in zip(self.source.games, self.results, strict=True):
            for role in game.roles:
                found = result["players"][role]
                who = {"game": game.id, "role": role, "group": game.group}
                who["condition"] = game.condition
                played = zip(found["rounds"], game.investments, game.returns, strict=True)
                rounds = [who | row | {"investment": x, "return": y} for row, x, y in played]
                yield Player(game, who | found["summary"], rounds)

    @cached_property
    def fits(self) -> pd.DataFrame:
        """The table of fits.csv."""
        rows = ([player.summary.get(name) for name in FIT_COLUMNS] for player in self.players())
        return pd.DataFrame(rows, columns=list(FIT_COLUMNS))

    @cached_property
    def informative(self) -> dict[Role, pd.DataFrame]:
        """For each role that people played, the fits of those who made a choice."""
        chose = self.fits[self.fits["choices"] > 0]
        return {role: rows for role in ROLES if len(rows := chose[chose["role"] == role])}

    @cached_property
    def groups(self) -> list[str]:
        """The groups to set side by side: none, unless there are from two to `MAX_GROUPS`."""
        groups = sorted({game.group for game in self.source.games if game.group})
        return groups if 2 <= len(groups) <= MAX_GROUPS else []

    @cached_property
    def amounts(self) -> dict[tuple[Role, ...], pd.DataFrame]:
        """A row for each game and round, apart for each set of roles that people played.

        `share` is the return over what was received, and is missing after no investment.
        """
        rows: dict[tuple[Role, ...], list[tuple[Any, ...]]] = {}
        for game in self.source.games:
            rows.setdefault(game.roles, []).extend(
                (game.group, t, x, y, y / (MULTIPLIER * x) if x else np.nan)
                for t, (x, y) in enumerate(zip(game.investments, game.returns, strict=True), 1)
            )
        columns = ["group", "round", "investment", "return", "share"]
        return {roles: pd.DataFrame(rows[roles], columns=columns) for roles in sorted(rows)}

    def predictive_check(self, role: Role) -> dict[str, pd.DataFrame]:
        """For each group and round, the role's mean grid amount, and its predictive mean and SD.

        Games are independent, so the variance of their mean is the sum of their own variances
        over n². The factor 1 + 1/draws adds the error of having simulated each only a few times.
        """
        side = ROLES.index(role)
        sums: dict[str, np.ndarray] = {}
        for game, result in zip(self.source.games, self.results, strict=True):
            if role in game.roles:
                drawn = _grid_amounts(result["predicted"])[..., side]
                total = sums.setdefault(game.group if self.groups else "", np.zeros((4, ROUNDS)))
                total[:, : game.rounds] += (
                    np.ones(game.rounds),
                    _grid_amounts(np.array(game.actions))[:, side],
                    drawn.mean(axis=0),
                    drawn.var(axis=0, ddof=1) * (1 + 1 / len(drawn)),
                )
        checks = {}
        for group in sorted(sums):
            n, observed, predicted, variance = sums[group][:, sums[group][0] > 0]
            checks[group] = pd.DataFrame(
                {"observed": observed / n, "predicted": predicted / n, "sd": np.sqrt(variance) / n},
                index=range(1, len(n) + 1),
            )
        return checks


def fit_cohort(source: GameFile, settings: Settings, cache: Path, compute: Compute) -> Cohort:
    """Fit every person in the file, or find their fits in `cache`."""
    tasks = game_tasks(source.games, settings)
    return Cohort(source, settings, run(tasks, cache, compute, "Fitting"))
