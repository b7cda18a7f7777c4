"""Writing CSV files that are safe to open in a spreadsheet."""

import csv
import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from trust_study.formulas import defuse

if TYPE_CHECKING:  # Reading a roster should not wait for pandas to load.
    import pandas as pd

__all__ = ["write_csv", "write_frame"]


def _cell(value: object, missing: str) -> str:
    if isinstance(value, float | np.floating):
        return missing if math.isnan(value) else repr(float(value)).removesuffix(".0")
    if value is None:
        return missing
    if isinstance(value, bool | np.bool_):
        return str(int(value))
    return defuse(str(value))


def write_csv(
    path: Path,
    columns: Sequence[str],
    rows: Iterable[Mapping[Any, Any]],
    *,
    delimiter: str = ",",
    missing: str = "",
) -> None:
    """Write a UTF-8 table, which appears at `path` only once it is complete.

    Floats keep every digit, and true and false are 1 and 0. `None`, NaN and columns that a row
    lacks are written as `missing`. Keys that are no column are ignored.
    """
    partial = path.with_name(f".{path.name}.partial")
    try:
        with partial.open("w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file, delimiter=delimiter)
            writer.writerow(map(defuse, columns))
            writer.writerows([_cell(row.get(name), missing) for name in columns] for row in rows)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_frame(path: Path, frame: "pd.DataFrame") -> None:
    """Write a data frame, without its index."""
    plain = frame.astype(object).where(frame.notna(), None)
    write_csv(path, list(frame.columns), plain.to_dict("records"))
