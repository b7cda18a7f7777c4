"""What an export holds, wherever it came from."""

from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from mrt.study.database import read_stored
from mrt.study.folder import StudyFolder
from trust_study.log.tables import Row, Table, participant_table, trial_table
from trust_study.settings import read_settings

__all__ = ["Dataset", "read_dataset"]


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

    def games(self) -> dict[tuple[str, int], list[Row]]:
        """The rounds of every game that has any, by participant and game number."""
        rounds = defaultdict(list)
        for row in self.trials.rows:
            rounds[row["participant"], int(row.get("game_number") or 1)].append(row)
        return dict(rounds)

    def without_demos(self) -> Self:
        def real(table: Table) -> Table:
            return replace(table, rows=[row for row in table.rows if not int(row["demo"])])

        return replace(self, trials=real(self.trials), participants=real(self.participants))


def read_dataset(study: Path) -> Dataset:
    """A study's data as of one moment, whether or not its server is running."""
    folder = StudyFolder.existing(study)
    seats = read_settings(folder.settings).lab.seat_labels
    records, trials = read_stored(folder)
    return Dataset(trial_table(records, trials), participant_table(records, trials), seats)
