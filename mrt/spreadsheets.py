"""Writing CSV files that are safe to open in a spreadsheet.

A spreadsheet runs a cell that starts with `=`, `+`, `-` or `@` as a formula. Such text gets an
apostrophe in front, which `mrt.tables` takes off again. Numbers are left as they are.
"""

import csv
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

import numpy as np

if TYPE_CHECKING:  # Reading a roster should not wait for pandas to load.
    import pandas as pd

__all__ = ["CsvWriter", "defuse", "open_csv", "restore", "write_csv", "write_frame"]

# Apostrophes of the text's own count too, so that `restore` can always take exactly one off.
_FORMULA = re.compile(r"'*(?:[\t\r\n]|\s*[=+\-@＝＋－＠])")
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")


def defuse(text: str) -> str:
    """`text` in a form that no spreadsheet takes for a formula."""
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def restore(text: str) -> str:
    """The inverse of `defuse`."""
    return text[1:] if text.startswith("'") and defuse(text[1:]) == text else text


class CsvWriter:
    """Writes a header, then one row at a time. `None` and NaN are written as `missing`."""

    def __init__(self, file: TextIO, columns: Sequence[str], delimiter: str, missing: str) -> None:
        self._writer = csv.writer(file, delimiter=delimiter)
        self._columns = list(columns)
        self._missing = missing
        self._writer.writerow(map(defuse, self._columns))

    def write(self, row: Mapping[Any, Any]) -> None:
        """Add a row. Columns that it lacks are missing, and keys that are no column are ignored."""
        self._writer.writerow([self._cell(row.get(column)) for column in self._columns])

    def _cell(self, value: object) -> str:
        if isinstance(value, float | np.floating):
            return self._missing if math.isnan(value) else repr(float(value)).removesuffix(".0")
        if value is None:
            return self._missing
        if isinstance(value, bool | np.bool_):
            return str(int(value))
        return defuse(str(value))


@contextmanager
def open_csv(
    path: Path, columns: Sequence[str], *, delimiter: str = ",", missing: str = ""
) -> Iterator[CsvWriter]:
    """A UTF-8 table to write rows into. It appears at `path` only once it is complete."""
    partial = path.with_name(f".{path.name}.partial")
    try:
        with partial.open("w", encoding="utf-8", newline="") as file:
            yield CsvWriter(file, columns, delimiter, missing)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_csv(
    path: Path,
    columns: Sequence[str],
    rows: Iterable[Mapping[Any, Any]],
    *,
    delimiter: str = ",",
    missing: str = "",
) -> None:
    """Write rows given as mappings. Floats keep every digit, and true and false are 1 and 0."""
    with open_csv(path, columns, delimiter=delimiter, missing=missing) as table:
        for row in rows:
            table.write(row)


def write_frame(path: Path, frame: "pd.DataFrame") -> None:
    """Write a data frame, without its index."""
    plain = frame.astype(object).where(frame.notna(), None)
    write_csv(path, list(frame.columns), plain.to_dict("records"))
