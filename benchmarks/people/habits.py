"""python -m benchmarks.people.habits GAMES...   What each part of `extended` adds, held out."""

from pathlib import Path
from typing import Any, Final

import numpy as np
import typer

from benchmarks.speed.measuring import print_table
from model_agent.people.extended import Extended
from model_agent.people.habits import HABITS
from model_agent.people.prediction import Folds, score_person
from model_agent.people.records import by_role, games_of
from mrt.fit import sides_of
from mrt.tables import read_games

_ONE_KIND: Final = Extended(stickiness=(0.5,))
_OWN_PAST: Final = ("near", "repeat", "familiar")
# Each step keeps what came before: a model, and how the names of its habits begin.
_STEPS: Final = {
    "lower betas and lapses": (_ONE_KIND, ()),
    "+ own earlier choices": (_ONE_KIND, _OWN_PAST),
    "+ liking and opening": (_ONE_KIND, (*_OWN_PAST, "liking", "opening")),
    "+ three kinds": (Extended(), (*_OWN_PAST, "liking", "opening")),
    "+ reciprocity": (Extended(), HABITS),
}


def _score(prepared: list[Any], folds: Folds, model: Extended, habits: tuple[str, ...]) -> str:
    kept = [habit.startswith(habits) for habit in HABITS]
    people = [person | {"habits": person["habits"] * kept} for person in prepared]
    trained = model.train([people[i] for i in folds.teachers], folds.members)
    scores = [score_person(model, trained, *each) for each in zip(people, folds.fold, strict=True)]
    return f"{np.mean(scores):.2f}"


def main(files: list[Path]) -> None:
    """Print a row of held-out NLLs for each file and role."""
    rows = []
    for file in files:
        for role, sides in by_role(sides_of(read_games(file))).items():
            people = games_of(sides)
            prepared, folds = list(map(Extended().prepare, people)), Folds.of(people, splits=1)
            rows.append(
                [f"{file.stem}, {role}s", *(_score(prepared, folds, *s) for s in _STEPS.values())]
            )
    print_table(["People", *_STEPS], rows)


if __name__ == "__main__":
    typer.run(main)
