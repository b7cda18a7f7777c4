"""Playing every design against the same simulated people, on all cores or on a cluster."""

from collections.abc import Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from model_agent.params import Params
from model_agent.pilots import pilot_game
from model_agent.simulation import simulation_version
from mrt.jobs import Compute, Task, run

__all__ = ["play_designs"]


def play_designs(
    designs: Mapping[str, Mapping[str, Any]],
    people: Sequence[Params],
    cache: Path,
    compute: Compute,
    *,
    seed: int,
    max_plan: int,
    lapse: float,
) -> dict[str, pd.DataFrame]:
    """For each design, a row of `pilot_game` for each person."""
    version = simulation_version()
    # Person by person, so that cheap and costly designs mix and the time left is judged well.
    tasks = [
        Task(pilot_game, (person, spec, seed, number, max_plan, lapse), version)
        for number, person in enumerate(people, start=1)
        for spec in designs.values()
    ]
    rows = list(run(tasks, cache, compute, "Playing and fitting"))
    return {
        name: pd.DataFrame(islice(rows, first, None, len(designs)))
        for first, name in enumerate(designs)
    }
