"""What an export holds, wherever it came from."""

from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from mrt.study.dump import read_study
from mrt.study.settings import Lab

__all__ = ["Column", "Dataset", "Row", "Table", "read_dataset"]

Row = dict[str, Any]


@dataclass(frozen=True)
class Column:
    """`identifier` marks what can name a person, and `free_text` what somebody typed."""

    name: str
    moment: str
    description: str
    units: str = ""
    identifier: bool = False
    free_text: bool = False


@dataclass(frozen=True)
class Table:
    """A cell is a number, text, or `None` for what is missing."""

    columns: list[Column]
    rows: list[Row]

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]


@dataclass(frozen=True)
class Dataset:
    """`seats` are the labels that name a chair and not a person.

    `pseudonym_key` is the fingerprint of the key that replaced the identifiers, if one did.
    """

    trials: Table
    participants: Table
    seats: list[str]
    pseudonym_key: str | None = None

    @property
    def tables(self) -> dict[str, Table]:
        return {"trials": self.trials, "participants": self.participants}

    def games(self) -> dict[str, list[Row]]:
        """The rounds of everybody who played any, by participant."""
        rounds = defaultdict(list)
        for row in self.trials.rows:
            rounds[row["participant"]].append(row)
        return dict(rounds)

    def without_demos(self) -> Self:
        def real(table: Table) -> Table:
            return replace(table, rows=[row for row in table.rows if not int(row["demo"])])

        return replace(self, trials=real(self.trials), participants=real(self.participants))


def read_dataset(study: Path) -> Dataset:
    """A study's data as of one moment, whether or not its server is running."""
    dump = read_study(study)
    trials, participants = (
        Table([Column(**column) for column in dump["columns"][name]], dump[name])
        for name in ("trials", "participants")
    )
    return Dataset(trials, participants, Lab(**dump["settings"]["lab"]).seat_labels)
