"""In how many people the steering partner reaches its aim, beside the best fixed script.

    python -m benchmarks.steering

It prints the table of docs/steering.md. Everything is simulated and seeded; nothing is timed.
"""

import itertools
from collections.abc import Sequence
from typing import Annotated

import numpy as np
import typer
from scipy import stats

from benchmarks.steering.crowd import Crowd, Person
from benchmarks.steering.search import best_script
from model_agent.draws import derive_seed
from model_agent.partners import AIMS, Spec, reached_aim
from model_agent.rules import PAPER, ROLES

MODELS = ("people", "extended", "history")
QUICK_OBSERVER = {"plan": 1}  # it only breaks ties


def reached(people: Sequence[Person], spec: Spec, aim: str) -> np.ndarray:
    """For each person, 1 if their game with this partner reaches the aim."""
    flags = []
    for person in people:
        game = person.meet(spec)
        amounts = (
            [PAPER.investment_worth(a) for a, _ in game],
            [PAPER.return_worth(*g) for g in game],
        )
        flags.append(reached_aim(aim, person.role, *amounts))
    return np.array(flags, float)


def main(
    searched: Annotated[int, typer.Option(min=2, help="People whom the search sees.")] = 400,
    scored: Annotated[int, typer.Option(min=2, help="Other people, who are scored.")] = 250,
    seed: int = 1,
) -> None:
    """Measure the steering partner."""
    print("| Aim | Human | People | Best script | Tried | By script | By steering | Difference |")
    print("| --- " * 8 + "|")
    for aim, role, model in itertools.product(AIMS, ROLES, MODELS):
        seen, unseen = (
            [Person.draw(model, role, derive_seed(seed, use, number)) for number in range(count)]
            for use, count in (("search", searched), ("score", scored))
        )
        script, tried = best_script(Crowd(seen), aim, role)
        fixed = reached(unseen, {**QUICK_OBSERVER, "script": dict(enumerate(script, 1))}, aim)
        steered = reached(unseen, {**QUICK_OBSERVER, "kind": "steering", "aim": aim}, aim)
        gain = 100 * (steered - fixed)
        print(
            f"| `{aim}` | {role} | `{model}` | {''.join(map(str, script))} | {tried} "
            f"| {fixed.mean():.0%} | {steered.mean():.0%} "
            f"| {gain.mean():+.0f} ± {1.96 * stats.sem(gain):.0f} |",
            flush=True,
        )


if __name__ == "__main__":
    typer.run(main)
