"""The files that `mrt fit` writes."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any, Final

from model_agent import likelihood
from model_agent.columns import PLAYER_COLUMNS
from model_agent.version import __version__
from mrt.fit.cohort import Cohort
from mrt.fit.comparisons import compare_groups
from mrt.fit.report import write_report
from mrt.fit.table import FIT_COLUMNS
from mrt.tables import Problem
from mrt.tables.writing import write_csv, write_frame

__all__ = ["OUTPUTS", "REGRESSOR_COLUMNS", "write_results"]

OUTPUTS: Final = (
    "fits.csv", "regressors.csv", "report.html", "group_tests.csv", "skipped.csv",
    "dictionary.csv", "fit.json", "bids",
)  # fmt: skip
# Within a format, files and columns are only ever added.
FORMAT: Final = 1

REGRESSOR_COLUMNS: Final = {
    **{name: FIT_COLUMNS[name] for name in ("game", "role", "group", "condition")},
    "round": "The round, from 1.",
    "investment": "The amount invested.",
    "return": "The amount returned.",
    "investment_action": "The investment as a grid action, 0 to 4.",
    "return_action": "The return as a grid action, 0 to 4.",
    **{c.name: f"{c.description} Moment: {c.moment}." for c in PLAYER_COLUMNS},
}


def write_results(folder: Path, name: str, cohort: Cohort, reading: Mapping[str, Any]) -> None:
    """`name` is that of the games' file, and `reading` holds the flags it was read with."""
    write_csv(folder / "fits.csv", list(FIT_COLUMNS), (p.summary for p in cohort.players()))
    rounds = (row for player in cohort.players() for row in player.rounds)
    write_csv(folder / "regressors.csv", list(REGRESSOR_COLUMNS), rounds)
    described = (
        {"file": file, "column": column, "description": description}
        for file, columns in (("fits.csv", FIT_COLUMNS), ("regressors.csv", REGRESSOR_COLUMNS))
        for column, description in columns.items()
    )
    write_csv(folder / "dictionary.csv", ("file", "column", "description"), described)
    if skipped := cohort.source.skipped:
        write_csv(folder / "skipped.csv", Problem._fields, (p._asdict() for p in skipped))
    tests = compare_groups(cohort)
    if len(tests):
        write_frame(folder / "group_tests.csv", tests)
    record = {
        "format": FORMAT,
        "version": __version__,
        "likelihood_version": likelihood.RESULTS_VERSION,
        "file": name,
        "sha256": cohort.source.sha256,
        "reading": reading,
        **asdict(cohort.settings),
    }
    (folder / "fit.json").write_text(json.dumps(record, indent=2) + "\n", encoding="utf-8")
    write_report(folder / "report.html", name, cohort, tests)
