"""Held-out prediction as tasks: prepare the teachers, train the folds, score everybody else."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from typing import Any, Final

import numpy as np

from model_agent.params import IrritatedBeta
from model_agent.people.models import Model
from model_agent.people.prediction import Folds, score_person, standard_models
from model_agent.people.records import Games
from mrt.errors import UserError
from mrt.fit.rivals import RivalFile
from mrt.fit.solving import Settings
from mrt.fit.stages import VERSION, on_one_core
from mrt.jobs import Task

__all__ = ["Entrant", "Scoring", "entrants"]

_CHOICES_IN_A_TASK: Final = 100


@dataclass(frozen=True)
class Entrant:
    """A model, as plain data from which any process can make it."""

    name: str
    irritated_beta: IrritatedBeta = 0.5
    max_plan: int = 2
    file: RivalFile | None = None

    @contextmanager
    def model(self) -> Iterator[Model]:
        """The model, for use inside the block."""
        on_one_core()
        with self.file.blamed() if self.file else nullcontext():
            own = self.file.rivals() if self.file else ()
            models = standard_models(self.irritated_beta, self.max_plan, own)
            yield next(model for model in models if model.name == self.name)


def entrants(settings: Settings, files: Sequence[RivalFile] = ()) -> list[Entrant]:
    """The standard models, and the researcher's own."""
    try:
        standard_models(rivals=[rival for file in files for rival in file.rivals()])
    except ValueError as error:
        raise UserError(f"--rival: {error}.") from None
    options = settings.irritated_beta, min(settings.max_plan, 2)
    return [
        *(Entrant(model.name, *options) for model in standard_models()),
        *(Entrant(rival.name, file=file) for file in files for rival in file.rivals()),
    ]


def prepare_people(entrant: Entrant, people: Sequence[Games]) -> list[Any]:
    """The part of the work that no fold affects."""
    with entrant.model() as model:
        return [model.prepare(games) for games in people]


def train_folds(
    chunks: Sequence[Sequence[Any]], entrant: Entrant, members: np.ndarray, folds: np.ndarray
) -> dict[str, Any]:
    """Each fold's model, and the held-out scores of the teachers, who are already prepared."""
    people = [person for chunk in chunks for person in chunk]
    with entrant.model() as model:
        trained = model.train(people, members)
        scores = [score_person(model, trained, *each) for each in zip(people, folds, strict=True)]
    return {"trained": trained, "scores": scores}


def score_people(
    training: Sequence[Mapping[str, Any]],
    entrant: Entrant,
    people: Sequence[Games],
    folds: np.ndarray,
) -> list[float]:
    """The held-out scores of people who trained nothing."""
    with entrant.model() as model:
        prepared = zip(map(model.prepare, people), folds, strict=True)
        return [score_person(model, training[0]["trained"], *each) for each in prepared]


class Scoring:
    """The tasks for one model and role. `scoring` can start once `training` is done."""

    def __init__(self, entrant: Entrant, people: Sequence[Games], seed: int, threads: bool) -> None:
        with entrant.model() as model:
            folds = Folds.of(people, seed, model.splits)
        self.name = entrant.name
        self._order = np.concatenate([folds.teachers, folds.others])
        choices = sum(game.n_choices for games in people for game in games)
        size = max(_CHOICES_IN_A_TASK * len(people) // choices, 1)

        def chunks(who: np.ndarray, size: int) -> Iterator[tuple[list[Games], np.ndarray]]:
            for part in (who[start : start + size] for start in range(0, len(who), size)):
                yield [people[i] for i in part], folds.fold[part]

        needs = tuple(
            Task(prepare_people, (entrant, chunk), VERSION, threads=threads)
            for chunk, _ in chunks(folds.teachers, size)
        )
        arguments = entrant, folds.members, folds.fold[folds.teachers]
        self.training = Task(train_folds, arguments, VERSION, needs, threads=threads)
        self.scoring = [
            Task(score_people, (entrant, *chunk), VERSION, (self.training,), threads=threads)
            for chunk in chunks(folds.others, 5 * size)
        ]

    def scores(self, training: Mapping[str, Any], scoring: Sequence[list[float]]) -> np.ndarray:
        """Each person's NLL, from the results of those tasks."""
        return np.concatenate([training["scores"], *scoring])[np.argsort(self._order)]
