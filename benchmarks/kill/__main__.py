"""python -m benchmarks.kill [--kills N] [--seed N]   It needs Linux or macOS, and PostgreSQL."""

import shutil
import tempfile
from collections import Counter, defaultdict
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated, Final, get_args

import typer

from benchmarks.kill.checks import Fault, Kind
from benchmarks.kill.run import Run
from benchmarks.speed.measuring import print_table
from mrt.loadtest.cluster import scratch_postgresql

# Each study's design and database, and its percentage of the kills.
_STUDIES: Final = (
    ("pairs", "PostgreSQL", 6),
    ("sequence", "PostgreSQL", 4),
    *[("pairs", "SQLite", 10), ("sequence", "SQLite", 10), ("pairs", "SQLite", 10)] * 3,
)


def _run(folder: Path, design: str, database: str, kills: int, seed: str) -> Run:
    with scratch_postgresql() if database == "PostgreSQL" else nullcontext() as url:
        run = Run(folder, design, url, seed)
        for done in range(1, kills + 1):
            run.kill_once()
            if done % 20 == 0:
                print(f"{folder.name}: {done} kills, {len(run.faults)} faults", flush=True)
        run.finish()
    return run


def main(
    kills: Annotated[int, typer.Option(min=1)] = 1000,
    seed: Annotated[int, typer.Option(help="For the moments and the people's choices.")] = 0,
) -> None:
    """Kill the server again and again. Fails on any fault, and then keeps the study folders."""
    scratch = Path(tempfile.mkdtemp(prefix="mrt-kill-"))
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    faults: list[Fault] = []
    percent = done = 0
    for number, (design, database, share) in enumerate(_STUDIES, 1):
        percent += share
        if due := kills * percent // 100 - done:
            folder = scratch / f"{number}-{design}-{database}"
            run = _run(folder, design, database, due, f"{seed} {number}")
            done += due
            counts[f"{design}, {database}"].update(run.counts)
            for kind in get_args(Kind):
                found = sum(fault.kind == kind for fault in run.faults)
                counts[f"{design}, {database}"][f"faults: {kind}"] += found
            faults += run.faults
            for fault in sorted(run.faults):
                print(folder, *fault, sep=": ", flush=True)
    names = next(iter(counts.values()))
    figures = {name: [column[name] for column in counts.values()] for name in names}
    print_table(("", *counts, "all"), ((name, *row, sum(row)) for name, row in figures.items()))
    if faults:
        raise typer.Exit(1)
    shutil.rmtree(scratch)


if __name__ == "__main__":
    typer.run(main)
