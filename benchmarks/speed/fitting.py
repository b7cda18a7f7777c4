"""`mrt fit` as a user runs it, report included, on simulated pairs."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.speed.measuring import Usage, exp_baseline, print_table, run_mrt
from model_agent import warm_up
from model_agent.hypotheses import Grid
from model_agent.partners import Partner, play
from model_agent.pilots import draw_person
from model_agent.rules import ROLES
from mrt.tables.writing import write_csv

_COLUMNS = ("game", "round", "investment", "return")


def _distinct_pairs(count: int) -> Iterator[dict[str, int]]:
    """No two games are alike, since a fit would solve those only once."""
    seen: dict[tuple[tuple[int, int], ...], None] = {}
    number = 0
    while len(seen) < count:
        number += 1
        people = (draw_person(Grid.of(role, plan=[1, 2]), 0, number) for role in ROLES)
        rounds = play(*(Partner(person, person.role, number) for person in people))
        seen[tuple((played.investment, played.returned) for played in rounds)] = None
    for game, amounts in enumerate(seen, start=1):
        for t, (x, y) in enumerate(amounts, start=1):
            yield dict(zip(_COLUMNS, (game, t, x, y), strict=True))


def write_pairs(path: Path, count: int) -> Path:
    """A file of so many simulated games."""
    write_csv(path, _COLUMNS, _distinct_pairs(count))
    return path


def _fit(pairs: int, max_plan: int) -> Usage:
    warm_up()
    with tempfile.TemporaryDirectory() as folder:
        games = write_pairs(Path(folder, "games.csv"), pairs)
        options = ("--max-plan", max_plan, "--units", "amounts", "--out", Path(folder, "fit"))
        return run_mrt("fit", games, *options)


def pair() -> None:
    """Both players of a pair over the whole grid, and the same for a small cohort."""
    baseline = exp_baseline()

    def row(pairs: int) -> tuple[object, ...]:
        usage = _fit(pairs, 4)
        each = usage.seconds / pairs
        cells = (f"{each:.1f} s", f"{1e3 * baseline:.1f} ms", f"{each / baseline:.0f}")
        return pairs, f"{usage.seconds:.1f} s", *cells, f"{usage.megabytes:.0f} MB"

    header = ("Pairs, whole grid", "Time", "For each", "Baseline", "Ratio", "Peak memory")
    print_table(header, map(row, (1, 20)))


def cohort() -> None:
    """A quick look at 93 pairs, and at ten times as many."""
    usages = {pairs: _fit(pairs, 2) for pairs in (93, 930)}
    print_table(
        ("Pairs, plans 1 and 2", "Time", "Ratio", "Peak memory"),
        (
            (pairs, f"{seconds:.1f} s", f"{seconds / usages[93].seconds:.1f}", f"{memory:.0f} MB")
            for pairs, (seconds, memory) in usages.items()
        ),
    )
