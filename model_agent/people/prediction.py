"""Scoring models on people whom they have not seen."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Final

import numpy as np
from numpy.typing import ArrayLike, NDArray

from model_agent.draws import derive_seed
from model_agent.params import IrritatedBeta
from model_agent.people import mixing
from model_agent.people.extended import Extended
from model_agent.people.history import Regression
from model_agent.people.likelihoods import Floats, Likelihoods
from model_agent.people.models import SPLITS, Model
from model_agent.people.records import Games
from model_agent.people.rivals import RIVALS
from model_agent.rules import ACTIONS

__all__ = [
    "FOLDS",
    "Folds",
    "compare",
    "grid_scores",
    "held_out",
    "score_person",
    "standard_models",
]

FOLDS: Final = 5
# More teach the models next to nothing, and would only cost time and memory.
MOST_TRAINING_CHOICES: Final = 8000
_FEWEST_TEACHERS: Final = 10
_GRID_MODELS: Final = ("guess", "uniform", "population")


@dataclass(frozen=True, eq=False)
class Folds:
    """In each split, a person is scored by a model of the `teachers` in the other folds.

    Folds are numbered on from split to split.
    """

    fold: NDArray[np.intp]  # [person, split]
    teachers: NDArray[np.intp]

    @classmethod
    def of(cls, people: Sequence[Games], seed: int = 0, splits: int = SPLITS) -> "Folds":
        """Random splits. All of a person's games stay together."""
        count = len(people)
        if count < FOLDS:
            raise ValueError(f"{FOLDS} folds need at least as many people, not {count}")
        seeds = [[derive_seed(seed, "fold", i, s) for s in range(splits)] for i in range(count)]
        order = np.argsort(seeds, axis=0)
        fold = order.argsort(axis=0) % FOLDS + FOLDS * np.arange(splits)
        choices = np.cumsum([sum(game.n_choices for game in people[i]) for i in order[:, 0]])
        kept = max(int((choices <= MOST_TRAINING_CHOICES).sum()), _FEWEST_TEACHERS)
        return cls(fold, np.sort(order[:kept, 0]))

    @property
    def members(self) -> NDArray[np.bool_]:
        """[fold, teacher]: who trains each fold's model."""
        folds = np.arange(FOLDS * self.fold.shape[1])[:, None, None]
        return (self.fold[self.teachers] != folds).all(axis=2)

    @property
    def others(self) -> NDArray[np.intp]:
        """Those who are scored, and train nothing."""
        return np.setdiff1d(np.arange(len(self.fold)), self.teachers)


def standard_models(
    irritated_beta: IrritatedBeta = 0.5, max_plan: int = 2, rivals: Sequence[Model] = ()
) -> list[Model]:
    """Those that need more than the grid's likelihoods, and then the researcher's own `rivals`."""
    models = [Extended(irritated_beta, min(max_plan, 2)), Regression(), *RIVALS, *rivals]
    names = [*_GRID_MODELS, *(model.name for model in models)]
    if twice := [name for name in names if names.count(name) > 1]:
        raise ValueError(f"two models are called {twice[0]!r}: give the rival another name")
    return models


def score_person(model: Model, trained: Sequence[Any], person: Any, folds: Iterable[int]) -> float:
    """A prepared person's mean NLL under the models of their `folds`."""
    return float(np.mean([model.score(trained[fold], person) for fold in folds]))


def held_out(model: Model, people: Sequence[Games], seed: int = 0) -> Floats:
    """Each person's NLL under models that were trained without them."""
    folds = Folds.of(people, seed, model.splits)
    prepared = {i: model.prepare(people[i]) for i in folds.teachers.tolist()}
    trained = model.train(list(prepared.values()), folds.members)
    each = (prepared[i] if i in prepared else model.prepare(own) for i, own in enumerate(people))
    return np.array([score_person(model, trained, *x) for x in zip(each, folds.fold, strict=True)])


def grid_scores(grid: Likelihoods, people: Sequence[Games], seed: int = 0) -> dict[str, Floats]:
    """The same for `guess`, `uniform` and `population`, from these people's likelihoods."""
    folds = Folds.of(people, seed)
    shares = mixing.fit_shares(grid[folds.teachers] if folds.others.size else grid, folds.members)
    nll = mixing.predictive_nll(grid, np.vstack([shares, mixing.even_shares(grid.shape)])).T
    guess = [math.log(ACTIONS) * sum(game.n_choices for game in games) for games in people]
    scores = np.array(guess), nll[:, -1], np.take_along_axis(nll, folds.fold, axis=1).mean(axis=1)
    return dict(zip(_GRID_MODELS, scores, strict=True))


def _per_game(totals: Floats, rounds: Floats, games: int) -> tuple[float, float]:
    """The mean for a game, and its standard error with people as the independent units.

    That some played more `rounds` than others is no part of the error.
    """
    residuals = totals - totals.sum() * rounds / rounds.sum()
    return float(totals.sum() / games), float(residuals.std(ddof=1) * len(rounds) ** 0.5 / games)


def compare(scores: Mapping[str, ArrayLike], people: Sequence[Games]) -> list[dict[str, Any]]:
    """A row for each model, from each person's held-out NLL."""
    totals = {name: np.asarray(values, float) for name, values in scores.items()}
    games = sum(map(len, people))
    rounds = np.array([sum(len(game.actions) for game in own) for own in people], float)
    choices = sum(game.n_choices for own in people for game in own)
    best = min(totals, key=lambda name: totals[name].sum())
    baselines = {"difference": best, "minus_guess": "guess", "minus_history": "history"}
    rows = []
    for name, total in totals.items():
        row: dict[str, Any] = {"role": people[0][0].role, "model": name}
        row["nll"], row["se"] = _per_game(total, rounds, games)
        for column, other in baselines.items():
            row[column], row[f"{column}_se"] = _per_game(total - totals[other], rounds, games)
        row["share_predicted"] = math.exp(-total.sum() / choices)
        rows.append(row | {"best": best, "people": len(people), "games": games})
    return rows
