"""Where things stand in a table, and its long or wide rows as entries."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Final

from mrt.tables.cells import Row
from mrt.tables.entries import Entry
from mrt.tables.numbers import as_number_text, is_missing

__all__ = ["Layout"]

_NUMERIC: Final = frozenset(
    ("round", "investment", "return", "demo", "missed", "rounds", "endowment", "multiplier")
)


@dataclass
class Layout:
    """`columns` hold for a whole row. A wide table also has `by_round`, for each of its rounds."""

    header: Row
    columns: dict[str, int]
    by_round: dict[int, dict[str, int]] = field(default_factory=dict)
    covariates: dict[str, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @property
    def headings(self) -> dict[str, str]:
        """The heading of each field, or the first and last of a series."""
        names = self.header.cells
        found = {what: names[i] or "the unnamed column" for what, i in self.columns.items()}
        if self.by_round:
            first, last = self.by_round[min(self.by_round)], self.by_round[max(self.by_round)]
            found |= {what: f"{names[i]}…{names[last[what]]}" for what, i in first.items()}
        return found

    @property
    def used(self) -> set[int]:
        """The columns that are read."""
        each_round = (i for columns in self.by_round.values() for i in columns.values())
        return {*self.columns.values(), *each_round}

    def entries(self, rows: Iterable[Row]) -> Iterator[Entry]:
        """The rounds in the rows below the header."""
        width = len(self.header.cells)
        captioned = 0 not in self.used
        # The header comes again wherever files were joined end to end.
        for row in (row for row in rows if row.cells != self.header.cells):
            shared = _fields(row.cells, self.columns)
            if self.covariates:
                values = {n: as_number_text(_at(row.cells, i)) for n, i in self.covariates.items()}
                shared["covariates"] = {n: "" if is_missing(v) else v for n, v in values.items()}
            if captioned:
                shared["caption"] = row.cells[0]
            if any(row.cells[width:]):
                shared["flaw"] = (
                    "the row has more cells than the header (is a decimal comma splitting one?)"
                )
            if not self.by_round:
                yield Entry(row.number, **shared)
            for n, columns in self.by_round.items():
                yield Entry(row.number, str(n), **shared, **_fields(row.cells, columns))


def _at(cells: list[str], column: int) -> str:
    return cells[column] if column < len(cells) else ""


def _fields(cells: list[str], columns: Mapping[str, int]) -> dict[str, Any]:
    return {
        "returned" if what == "return" else what: (as_number_text if what in _NUMERIC else str)(
            _at(cells, i)
        )
        for what, i in columns.items()
    }
