"""What an export holds, wherever it came from."""

from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from mrt.errors import UserError
from mrt.study.database import read_stored
from mrt.study.folder import StudyFolder
from trust_study.log.tables import Row, Table, participant_table, trial_table
from trust_study.record import Record, Trial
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
    folder = StudyFolder.existing(study)
    seats = read_settings(folder.settings).lab.seat_labels
    try:
        stored = read_stored(folder)
        records = [Record.from_json(text) for text in stored["records"]]
        trials = [Trial.from_json(text) for text in stored["trials"]]
    except ValueError as error:
        raise UserError(f"Cannot read the data of {folder.path}: {error}") from None
    return Dataset(trial_table(records, trials), participant_table(records), seats)
