"""A scanner run's jitter from a file: the seconds of wait and of rest in each round."""

import re
from pathlib import Path
from typing import Final

from mrt.errors import UserError
from mrt.tables.cells import Row, heading, read_table

__all__ = ["read_jitter"]

_COLUMNS: Final = ("wait", "rest")


def _seconds(row: Row, index: int, name: str) -> float:
    cell = row.cells[index] if index < len(row.cells) else ""
    is_number = re.fullmatch(r"[0-9]+([.,][0-9]+)?", cell)
    if not (is_number and 0.2 <= (seconds := float(cell.replace(",", "."))) <= 120):
        raise UserError(f"{name}, row {row.number}: {cell!r} should be seconds from 0.2 to 120.")
    return seconds


def read_jitter(path: Path) -> list[list[float]]:
    header, rows = read_table(path, _COLUMNS)
    headings = list(map(heading, header.cells))
    if absent := [name for name in _COLUMNS if headings.count(name) != 1]:
        raise UserError(f"{path.name} needs exactly one column named {absent[0]}.")
    if long := [row for row in rows if any(row.cells[len(headings) :])]:
        raise UserError(f"{path.name}, row {long[0].number}: there are more cells than columns.")
    return [[_seconds(row, headings.index(name), path.name) for name in _COLUMNS] for row in rows]
