"""A file's games with their fits, in the shapes that tables and reports need."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Final, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from model_agent.people.analysis import Analysis
from model_agent.people.cohort import MAX_GROUPS
from model_agent.people.columns import POOLED_COLUMNS
from model_agent.rules import ROLES, Role, Rules
from mrt.fit.sides import own_games
from mrt.fit.solving import Settings, game_tasks
from mrt.fit.table import FIT_COLUMNS
from mrt.jobs import Compute, Results, run
from mrt.tables import Game, GameFile

__all__ = ["MAX_GROUPS", "Cohort", "Player", "Pooled", "Seat", "fit_cohort"]

Seat: TypeAlias = tuple[int, Role]  # a place in `Cohort.games`, and one of that game's roles
_AMOUNTS: Final = (
    "round", "investment", "return", "share",
    *(f"{role}{part}" for role in ROLES for part in ("", "_group")),
)  # fmt: skip


class Player(NamedTuple):
    """One person's row of fits.csv for one game, and their rows of regressors.csv."""

    game: Game
    summary: dict[str, Any]
    rounds: list[dict[str, Any]]


@dataclass(frozen=True)
class Pooled:
    """What the games say together. A seat's averaged regressors are at its place in `averaged`."""

    analysis: Analysis
    places: Mapping[Seat, int]
    averaged: Results

    @cached_property
    def people(self) -> dict[tuple[str, Role], Mapping[str, Any]]:
        """Each person's estimates in each role."""
        summaries = self.analysis.summaries.items()
        return {(row["person"], role): row for role, s in summaries for row in s["people"]}


def _grid_amounts(actions: np.ndarray, rules: Rules) -> np.ndarray:
    """Investment and return actions along the last axis, as shares of the endowment."""
    a, r = np.moveaxis(actions.astype(int), -1, 0)
    return np.stack([a / 4, rules.multiplier * a * r / 24], axis=-1)


@dataclass(frozen=True)
class Cohort:
    """Only a short row for each player is kept in memory. The rest is read when it is needed."""

    source: GameFile
    settings: Settings
    results: Results  # one for each of `games`
    pooled: Pooled | None = None

    @cached_property
    def games(self) -> list[Game]:
        """The file's games, as far as each person played them."""
        return list(own_games(self.source.games))

    def _player(self, seat: Seat, result: Mapping[str, Any], with_rounds: bool) -> Player:
        game, role = self.games[seat[0]], seat[1]
        found, person = result["players"][role], game.person(role)
        who: dict[str, Any] = {
            "game": game.id,
            "role": role,
            "group": person.group,
            "condition": game.condition,
        }
        who |= {"person": person.id, "game_number": game.number}
        summary = (
            who | found["summary"] | game.rules.columns() | {"rounds_missed": len(game.missed)}
        )
        played = zip(found["rounds"], game.investments, game.returns, strict=True)
        rounds = [who | row | {"investment": x, "return": y} for row, x, y in played]
        if self.pooled:
            together = self.pooled.people.get((person.id, role), {})
            summary |= {name: together.get(name) for name in POOLED_COLUMNS}
            if with_rounds and seat in self.pooled.places:
                for name, values in self.pooled.averaged[self.pooled.places[seat]].items():
                    for row, value in zip(rounds, values, strict=True):
                        row[name] = value
        return Player(game, summary, rounds)

    def player(self, seat: Seat) -> Player:
        """One fitted player."""
        return self._player(seat, self.results[seat[0]], True)

    def players(self, averaged: bool = True) -> Iterator[Player]:
        """Every fitted player, game by game. It is quicker without the `averaged` regressors."""
        for i, (game, result) in enumerate(zip(self.games, self.results, strict=True)):
            yield from (self._player((i, role), result, averaged) for role in game.roles)

    @cached_property
    def fits(self) -> pd.DataFrame:
        """The table of fits.csv."""
        rows = ([p.summary.get(name) for name in FIT_COLUMNS] for p in self.players(averaged=False))
        return pd.DataFrame(rows, columns=list(FIT_COLUMNS))

    @cached_property
    def informative(self) -> dict[Role, pd.DataFrame]:
        """For each role that people played, the fits of those who made a choice."""
        chose = self.fits[self.fits["choices"] > 0]
        return {role: rows for role in ROLES if len(rows := chose[chose["role"] == role])}

    @cached_property
    def labels(self) -> list[str]:
        """Everybody's groups, and "" if somebody has none."""
        return sorted({game.person(role).group for game in self.games for role in game.roles})

    @cached_property
    def groups(self) -> list[str]:
        """The groups to set side by side: none, unless there are from two to `MAX_GROUPS`."""
        groups = [label for label in self.labels if label]
        return groups if 2 <= len(groups) <= MAX_GROUPS else []

    @cached_property
    def endowment(self) -> int:
        """The commonest one. Where games are set side by side, amounts are scaled to it."""
        return Counter(game.rules.endowment for game in self.games).most_common(1)[0][0]

    @cached_property
    def longest(self) -> int:
        """The most rounds that any game could have."""
        return max(game.rules.rounds for game in self.games)

    def _amounts(self, game: Game) -> Iterator[tuple[Any, ...]]:
        people = [game.person(role if role in game.roles else game.roles[0]) for role in ROLES]
        who = [label for person in people for label in (person.id, person.group)]
        scale = self.endowment / game.rules.endowment
        for i, (x, y) in enumerate(zip(game.investments, game.returns, strict=True)):
            share = y / (game.rules.multiplier * x) if x else np.nan
            sent, returned = (1 if i < person.rounds else np.nan for person in people)
            amounts = x * scale * sent, y * scale * returned, share * returned
            yield game.round_numbers[i], *amounts, *who

    @cached_property
    def amounts(self) -> dict[tuple[Role, ...], pd.DataFrame]:
        """A row for each game and round, apart for each set of roles that people played.

        `share` is the return over what was received, and is missing after no investment. What a
        stand-in chose is missing too. A computer partner's side bears its one person's labels.
        """
        rows: dict[tuple[Role, ...], list[tuple[Any, ...]]] = {}
        for game in self.source.games:
            rows.setdefault(game.roles, []).extend(self._amounts(game))
        return {roles: pd.DataFrame(rows[roles], columns=list(_AMOUNTS)) for roles in sorted(rows)}

    def predictive_check(self, role: Role) -> dict[str, pd.DataFrame]:
        """For each group and round, the role's mean grid amount, and its predictive mean and SD.

        Games are independent, so the variance of their mean is the sum of their own variances
        over n². The factor 1 + 1/draws adds the error of having simulated each only a few times.
        """
        side = ROLES.index(role)
        sums: dict[str, np.ndarray] = {}
        for game, result in zip(self.games, self.results, strict=True):
            if role in game.roles:
                drawn, observed = (
                    self.endowment * _grid_amounts(actions, game.rules)[..., side]
                    for actions in (result["predicted"], np.array(game.actions))
                )
                group = game.person(role).group if self.groups else ""
                total = sums.setdefault(group, np.zeros((4, self.longest + 1)))
                total[:, list(game.round_numbers)] += (
                    np.ones(game.rounds),
                    observed,
                    drawn.mean(axis=0),
                    drawn.var(axis=0, ddof=1) * (1 + 1 / len(drawn)),
                )
        checks = {}
        for group in sorted(sums):
            played = np.flatnonzero(sums[group][0])
            n, observed, predicted, variance = sums[group][:, played]
            checks[group] = pd.DataFrame(
                {"observed": observed / n, "predicted": predicted / n, "sd": np.sqrt(variance) / n},
                index=played,
            )
        return checks


def fit_cohort(source: GameFile, settings: Settings, cache: Path, compute: Compute) -> Cohort:
    """Fit every game in the file by itself, or find its fits in `cache`."""
    tasks = game_tasks(list(own_games(source.games)), settings)
    return Cohort(source, settings, run(tasks, cache, compute, "Fitting"))
