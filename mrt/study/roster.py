"""A study's roster: each label's group and covariates."""

import re
import unicodedata
from pathlib import Path
from typing import Any, Final

from mrt.errors import UserError
from mrt.tables.cells import Row, read_rows
from trust_study.settings import LABEL, LABEL_RULE

__all__ = ["read_roster"]

_LABEL_HEADINGS: Final = ("label", "participant_label", "participant_id", "participant", "id")


def _heading(cell: str) -> str:
    return re.sub(r"\W+", "_", cell.casefold()).strip("_")


def _header(rows: list[Row], name: str) -> tuple[int, list[str], str]:
    """Where the header is (a title may come first), its headings, and the one over the labels."""
    for index, row in enumerate(rows):
        headings = [_heading(cell) for cell in row.cells]
        if found := [heading for heading in _LABEL_HEADINGS if heading in headings]:
            if twice := [h for h in headings if h and headings.count(h) > 1]:
                raise UserError(f"{name}, row {row.number}: two columns are named {twice[0]}.")
            return index, headings, found[0]
    raise UserError(f"{name} needs a column named label.")


def _cells(row: Row, headings: list[str], name: str) -> dict[str, str]:
    for number, cell in enumerate(row.cells):
        if cell and not (number < len(headings) and headings[number]):
            raise UserError(f"{name}, row {row.number}: {cell!r} is in a column without a name.")
    padded = row.cells + [""] * len(headings)
    return {heading: cell for heading, cell in zip(headings, padded, strict=False) if heading}


def read_roster(path: Path) -> list[dict[str, Any]]:
    """One entry for each row, with `label`, `group` and `covariates`. All values stay text."""
    rows = read_rows(path)
    start, headings, label_heading = _header(rows, path.name)
    entries = []
    first_rows: dict[str, int] = {}
    spellings: dict[str, str] = {}
    for row in rows[start + 1 :]:
        where = f"{path.name}, row {row.number}"
        cells = _cells(row, headings, path.name)
        label, group = cells.pop(label_heading), cells.pop("group", "")
        if not LABEL.fullmatch(label) or _heading(label) == label_heading:
            raise UserError(f"{where}: {label!r} cannot be a label. Use {LABEL_RULE}.")
        if (first := first_rows.setdefault(label.casefold(), row.number)) != row.number:
            raise UserError(f"{where}: the label {label} is already in row {first}.")
        if "group" in headings and not group:
            raise UserError(f"{where}: {label} has no group.")
        plain = unicodedata.normalize("NFKC", group).casefold().rstrip(".")
        if (spelling := spellings.setdefault(plain, group)) != group:
            raise UserError(f"{where}: the group {group!r} is spelled {spelling!r} further up.")
        entries.append({"label": label, "group": group, "covariates": cells})
    if not entries:
        raise UserError(f"{path.name} has a header but no rows.")
    return entries
