"""A whole cohort's analysis as tables, with no files."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from model_agent.fitting import search_grid
from model_agent.params import IrritatedBeta
from model_agent.people import conclusions
from model_agent.people.cohort import summarise_role
from model_agent.people.columns import TABLES
from model_agent.people.methods import methods
from model_agent.people.models import Model
from model_agent.people.population import Population
from model_agent.people.prediction import compare, held_out, standard_models
from model_agent.people.records import Side, by_role, games_of
from model_agent.people.regressors import averaged_regressors
from model_agent.rules import Role

__all__ = ["Analysis", "analyse"]


@dataclass(frozen=True, eq=False)
class Analysis:
    """The tables are those that `mrt fit` writes. One that the cohort is too small for is empty.

    `summaries` are those of `summarise_role`, with every model's held-out `scores`.
    """

    sides: Mapping[Role, Sequence[Side]]
    summaries: Mapping[Role, Mapping[str, Any]]
    irritated_beta: IrritatedBeta = 0.5
    max_plan: int = 4

    def _table(self, name: str) -> pd.DataFrame:
        rows = [{"role": role} | row for role, s in self.summaries.items() for row in s[name]]
        return pd.DataFrame(rows, columns=list(TABLES[name]))

    @cached_property
    def priors(self) -> dict[Role, Population]:
        """The cohort's own population, or `people` for a role that too few played."""
        return {role: Population.from_dict(s["prior"]) for role, s in self.summaries.items()}

    @cached_property
    def people(self) -> pd.DataFrame:
        """Each person's posterior under that prior, from all their games in a role."""
        return self._table("people")

    @cached_property
    def populations(self) -> pd.DataFrame:
        """Each parameter's distribution in the cohort, and in each group and condition."""
        return self._table("populations")

    @cached_property
    def differences(self) -> pd.DataFrame:
        """The tests of groups, conditions and covariates."""
        return self._table("differences")

    @cached_property
    def reliability(self) -> pd.DataFrame:
        """The agreement between people's first two games in a role."""
        return self._table("reliability")

    @cached_property
    def prediction(self) -> pd.DataFrame:
        """How well each model predicts people whom it has not seen."""
        rows = [
            row
            for role, summary in self.summaries.items()
            if summary["scores"]
            for row in compare(summary["scores"], games_of(self.sides[role]))
        ]
        return pd.DataFrame(rows, columns=list(TABLES["prediction"]))

    def regressors(self, side: Side) -> pd.DataFrame:
        """A row for each round played, averaged over the person's posterior. It refits them."""
        game, options = side.record, (self.irritated_beta, self.max_plan)
        own = [other.record for other in self.sides[game.role] if other.person == side.person]
        nll = np.sum([record.fit(*options).grid_nll for record in own or [game]], axis=0)
        rounds = [number for number, actions in enumerate(game.history, 1) if actions]
        averaged = averaged_regressors(game, nll, self.priors[game.role], self.irritated_beta)
        return pd.DataFrame({"round": rounds, **averaged})

    @property
    def conclusions(self) -> list[str]:
        """What the tables say, in plain sentences."""
        return conclusions.findings(self)

    @property
    def warnings(self) -> list[str]:
        """Reasons to distrust the parameters."""
        return conclusions.warnings(self)

    @property
    def methods(self) -> str:
        """A paragraph to adapt for a paper."""
        return methods(self)


def analyse(
    sides: Iterable[Side],
    *,
    irritated_beta: IrritatedBeta = 0.5,
    max_plan: int = 4,
    rivals: Sequence[Model] = (),
    seed: int = 0,
) -> Analysis:
    """What `mrt fit` does with a cohort, in this process. Give each person's games in order.

    The seed splits people into folds, and shuffles the labels of the tests.
    """
    models, roles = standard_models(irritated_beta, max_plan, rivals), by_role(sides)
    summaries = {}
    for role, own in roles.items():
        grids = [side.record.fit(irritated_beta, max_plan).grid_nll for side in own]
        summary = summarise_role(own, grids.__getitem__, search_grid(role, max_plan), seed)
        if summary["scores"]:
            summary["scores"] |= {m.name: held_out(m, games_of(own), seed) for m in models}
        summaries[role] = summary
    return Analysis(roles, summaries, irritated_beta, max_plan)
