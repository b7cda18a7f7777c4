"""In how many people the steering partner reaches its aim, beside the best fixed script.

    python -m benchmarks.steering [--aim trust] [--role investor] [--search]

It prints the table of docs/steering.md. Everything is simulated and seeded; nothing is timed.
"""

import itertools
from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np
import typer
from scipy import stats

from benchmarks.steering.crowd import Crowd, Person, Script
from benchmarks.steering.search import best_script
from model_agent.draws import derive_seed
from model_agent.partners import AIMS, Spec, reached_aim
from model_agent.rules import PAPER, ROLES, Role

MODELS = ("people", "extended", "history")
QUICK_OBSERVER = {"plan": 1}  # it only breaks ties
# What `--search` finds with the default seed and people, for each of the models.
BEST_SCRIPTS = {
    ("trust", "investor"): ("3333333333", "3443444444", "4444444444"),
    ("trust", "trustee"): ("4434444442", "4444444344", "4444444444"),
    ("repair", "investor"): ("3123333333", "0024334344", "3230344444"),
    ("repair", "trustee"): ("1344441144", "4311144344", "4444134444"),
}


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


def _people(model: str, role: Role, seed: int, use: str, count: int) -> list[Person]:
    return [Person.draw(model, role, derive_seed(seed, use, number)) for number in range(count)]


def _only(values: Sequence[Any], name: str, chosen: str | None) -> Sequence[Any]:
    if chosen not in (None, *values):
        raise typer.BadParameter(f"{name} must be one of {', '.join(values)}")
    return [chosen] if chosen else values


def main(
    only_aim: Annotated[str | None, typer.Option("--aim", help="This aim alone.")] = None,
    only_role: Annotated[str | None, typer.Option("--role", help="This human role alone.")] = None,
    search: Annotated[bool, typer.Option(help="Find the best scripts anew.")] = False,
    searched: Annotated[int, typer.Option(min=2, help="People whom the search sees.")] = 400,
    scored: Annotated[int, typer.Option(min=2, help="Other people, who are scored.")] = 250,
    seed: int = 1,
) -> None:
    """Measure the steering partner."""
    aims, roles = _only(AIMS, "--aim", only_aim), _only(ROLES, "--role", only_role)
    print("| Aim | Human | People | Best script | By script | By steering | Difference |")
    print("| --- " * 7 + "|")
    for aim, role, model in itertools.product(aims, roles, MODELS):
        script: Script = tuple(map(int, BEST_SCRIPTS[aim, role][MODELS.index(model)]))
        if search:
            script = best_script(Crowd(_people(model, role, seed, "search", searched)), aim, role)
        unseen = _people(model, role, seed, "score", scored)
        fixed = reached(unseen, {**QUICK_OBSERVER, "script": dict(enumerate(script, 1))}, aim)
        steered = reached(unseen, {**QUICK_OBSERVER, "kind": "steering", "aim": aim}, aim)
        gain = 100 * (steered - fixed)
        print(
            f"| `{aim}` | {role} | `{model}` | {''.join(map(str, script))} "
            f"| {fixed.mean():.0%} | {steered.mean():.0%} "
            f"| {gain.mean():+.0f} ± {1.96 * stats.sem(gain):.0f} |",
            flush=True,
        )


if __name__ == "__main__":
    typer.run(main)
