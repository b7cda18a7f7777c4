"""What follows from all games together, as tasks: populations, tests, prediction, regressors."""

from collections.abc import Mapping, Sequence
from dataclasses import InitVar, dataclass, field, replace
from pathlib import Path
from typing import Any, Final

import numpy as np

from model_agent.fitting import search_grid
from model_agent.params import PARAMETERS, IrritatedBeta
from model_agent.people.analysis import Analysis
from model_agent.people.cohort import FEWEST_FOR_PREDICTION, summarise_role
from model_agent.people.records import Record, Side, by_person, games_of
from model_agent.people.regressors import averaged_regressors
from model_agent.rules import ROLES, Role
from mrt.fit.cohort import Cohort, Pooled, Seat
from mrt.fit.predicting import Entrant, Scoring
from mrt.fit.sides import side_of
from mrt.fit.solving import Settings, game_tasks
from mrt.fit.stages import VERSION, on_one_core
from mrt.jobs import Compute, Results, Task, run
from mrt.jobs.store import Store

__all__ = ["Grids", "pool_cohort", "seats"]

# With fewer sides than this, starting processes takes longer than the work.
_WORTH_PROCESSES: Final = 100


def _joined(slices: Sequence[Mapping[str, np.ndarray]], role: Role) -> np.ndarray:
    return np.concatenate([part[role] for part in slices], axis=PARAMETERS.index("beta"))


@dataclass
class Grids:
    """The stored likelihoods of one role's games. A task's needs would all be in memory at once.

    Only the fields name a task, so its result outlives a move of the folder.
    """

    role: Role
    store: InitVar[Store]
    slices: InitVar[Sequence[Sequence[Task]]]
    keys: list[list[str]] = field(init=False)

    def __post_init__(self, store: Store, slices: Sequence[Sequence[Task]]) -> None:
        self._store, self._slices = store, slices
        self.keys = [[task.key for task in game] for game in slices]

    def __call__(self, game: int) -> np.ndarray:
        """The NLL of every setting."""
        return _joined([self._store.load(task) for task in self._slices[game]], self.role)


def summarise_people(sides: Sequence[Side], grids: Grids, settings: Settings) -> dict[str, Any]:
    """One role's populations, posteriors and tests."""
    on_one_core()
    return summarise_role(sides, grids, search_grid(grids.role, settings.max_plan), settings.seed)


def average_regressors(
    slices: Sequence[Mapping[str, np.ndarray]],
    games: int,
    game: Record,
    prior: Mapping[str, Any],
    irritated_beta: IrritatedBeta,
) -> dict[str, Any]:
    """`slices` are those of all the person's `games` in this role, one game after another."""
    each = len(slices) // games
    nll = np.sum([_joined(slices[i : i + each], game.role) for i in range(0, len(slices), each)], 0)
    averaged = averaged_regressors(game, nll, prior, irritated_beta)
    return {name: values.tolist() for name, values in averaged.items()}


def seats(cohort: Cohort, role: Role) -> dict[Seat, Side]:
    """Everybody who made a choice in the role, in the order of their games."""
    games = sorted(enumerate(cohort.games), key=lambda pair: pair[1].number)
    sides = {(i, role): side_of(game, role) for i, game in games if role in game.roles}
    return {seat: side for seat, side in sides.items() if side.record.n_choices}


class _RoleWork:
    """The tasks for one role, in two stages."""

    def __init__(
        self, cohort: Cohort, role: Role, fitting: Sequence[Task], store: Store, threads: bool
    ) -> None:
        self.role, self.settings, self.threads = role, cohort.settings, threads
        self.seats, self.sides = map(list, zip(*seats(cohort, role).items(), strict=True))
        self.slices = [fitting[i].needs for i, _ in self.seats]
        self.places = by_person(self.sides)
        # People are numbered, so that the cache holds nobody's identifier.
        numbered = [replace(s, person=str(self.places[s.person][0])) for s in self.sides]
        arguments = numbered, Grids(role, store, self.slices), self.settings
        self.summary = Task(summarise_people, arguments, VERSION, threads=threads)

    def scorings(self, models: Sequence[Entrant]) -> list[Scoring]:
        if len(self.places) < FEWEST_FOR_PREDICTION:
            return []
        people = games_of(self.sides)
        return [Scoring(model, people, self.settings.seed, self.threads) for model in models]

    def regressors(self, prior: Mapping[str, Any]) -> dict[Seat, Task]:
        tasks = {}
        for seat, side in zip(self.seats, self.sides, strict=True):
            own = self.places[side.person]
            needs = tuple(task for i in own for task in self.slices[i])
            arguments = len(own), side.record, prior, self.settings.irritated_beta
            tasks[seat] = Task(average_regressors, arguments, VERSION, needs, threads=self.threads)
        return tasks


def pool_cohort(cohort: Cohort, models: Sequence[Entrant], cache: Path, compute: Compute) -> Pooled:
    """All that the fitted cohort's people say together."""
    settings, store = cohort.settings, Store(cache.resolve())
    fitting = game_tasks(cohort.games, settings)
    count = sum(len(game.roles) for game in cohort.games)
    if count < 2 * FEWEST_FOR_PREDICTION:
        compute = replace(compute, slurm=False)  # It takes less time than a queue.
    if lost := store.missing(need for task in fitting for need in task.needs):
        run(lost, cache, compute, "Fitting")
    roles = [role for role in ROLES if role in cohort.informative]
    work = [_RoleWork(cohort, r, fitting, store, count < _WORTH_PROCESSES) for r in roles]
    scorings = {each.role: each.scorings(models) for each in work}
    every = sorted(
        (s for own in scorings.values() for s in own), key=lambda s: s.name != "extended"
    )

    first = [*(scoring.training for scoring in every), *(each.summary for each in work)]
    run(first, cache, compute, "Estimating populations and predicting" if every else "Pooling")
    summaries = {each.role: store.load(each.summary) for each in work}
    averaging = {
        seat: task
        for each in work
        for seat, task in each.regressors(summaries[each.role]["prior"]).items()
    }
    second = [*(task for scoring in every for task in scoring.scoring), *averaging.values()]
    run(second, cache, compute, "Averaging regressors")

    for each in work:
        summary = summaries[each.role]
        for row, person in zip(summary["people"], each.places, strict=True):
            row["person"] = person
        for scoring in scorings[each.role]:
            results = store.load(scoring.training), list(map(store.load, scoring.scoring))
            summary["scores"][scoring.name] = scoring.scores(*results)
    sides = {each.role: each.sides for each in work}
    analysis = Analysis(sides, summaries, settings.irritated_beta, settings.max_plan)
    places = {seat: i for i, seat in enumerate(averaging)}
    return Pooled(analysis, places, Results(list(averaging.values()), store))
