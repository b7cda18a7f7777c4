"""The files that `mrt fit` writes."""

import json
from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, Final

from model_agent import likelihood
from model_agent.people.analysis import Analysis
from model_agent.people.columns import TABLES
from model_agent.people.population import populations_to_dict
from model_agent.version import __version__
from mrt.fit.cohort import Cohort
from mrt.fit.comparisons import compare_groups
from mrt.fit.report import write_report
from mrt.fit.table import FIT_COLUMNS, REGRESSOR_COLUMNS
from mrt.tables import Problem
from mrt.tables.writing import write_csv, write_frame

__all__ = ["OUTPUTS", "write_results"]

OUTPUTS: Final = (
    "fits.csv", "regressors.csv", "report.html", "group_tests.csv", "skipped.csv",
    "dictionary.csv", "fit.json", "bids", "population.json", *(f"{name}.csv" for name in TABLES),
)  # fmt: skip
# Within a format, files and columns are only ever added.
FORMAT: Final = 1


def _write_json(path: Path, content: Mapping[str, Any]) -> None:
    path.write_text(json.dumps(content, indent=2) + "\n", encoding="utf-8")


def _write_pooled(folder: Path, name: str, analysis: Analysis) -> dict[str, Mapping[str, str]]:
    """Returns the columns of the tables that the cohort was large enough for."""
    written: dict[str, Mapping[str, str]] = {}
    for table, columns in TABLES.items():
        if len(frame := getattr(analysis, table)):
            write_frame(folder / f"{table}.csv", frame)
            written[f"{table}.csv"] = columns
    if own := [analysis.priors[role] for role in analysis.populations["role"].unique()]:
        named = (replace(p, description=f"{p.description} Their games: {name}.") for p in own)
        _write_json(folder / "population.json", populations_to_dict(named))
    return written


def write_results(
    folder: Path, name: str, cohort: Cohort, analysis: Analysis, options: Mapping[str, Any]
) -> None:
    """`name` is that of the games' file, and `options` go into the record of the run."""
    write_csv(folder / "fits.csv", list(FIT_COLUMNS), (p.summary for p in cohort.players(False)))
    rounds = (row for player in cohort.players() for row in player.rounds)
    write_csv(folder / "regressors.csv", list(REGRESSOR_COLUMNS), rounds)
    tables = {"fits.csv": FIT_COLUMNS, "regressors.csv": REGRESSOR_COLUMNS}
    described = (
        {"file": file, "column": column, "description": description}
        for file, columns in (tables | _write_pooled(folder, name, analysis)).items()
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
        **options,
        **asdict(cohort.settings),
    }
    _write_json(folder / "fit.json", record)
    write_report(folder / "report.html", name, cohort, analysis, tests)
