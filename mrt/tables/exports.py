"""The tables of `mrt export`, whose columns are known and need no guessing."""

from collections.abc import Sequence
from pathlib import Path
from typing import Final

from mrt.tables.cells import read_rows
from mrt.tables.entries import Entry

__all__ = ["COLUMNS", "is_export", "name_games", "participant_columns"]

COLUMNS: Final = {
    "person": "participant",
    "game": "pair",
    "number": "game_number",
    "condition": "partner",
    "missed": "missed",
    **{name: f"rules_{name}" for name in ("rounds", "endowment", "multiplier", "length_known")},
}
_PREFIXES: Final = ("", "covariate_", "score_", "answer_")


def is_export(headings: Sequence[str]) -> bool:
    """Whether this is the header of trials.csv."""
    own = {"participant", "role", "round", "investment", "return"}
    return own <= set(headings) and bool({"investment_action", "game_number"} & set(headings))


def name_games(entries: Sequence[Entry]) -> None:
    """A game is called after its pair or its one person, and numbered if anybody played more."""
    several = any(entry.number not in ("", "1") for entry in entries)
    for entry in entries:
        name = entry.game or entry.person
        entry.game = f"{name}/{entry.number or 1}" if several and name else name


def participant_columns(trials: Path, names: Sequence[str]) -> dict[str, dict[str, str]]:
    """For each name that the participants.csv beside `trials` has, its value for each person."""
    path = trials.with_name("participants.csv")
    if not (names and path.is_file()):
        return {}
    header, *rows = [row.cells for row in read_rows(path)] or [[]]
    people = [dict(zip(header, cells, strict=False)) for cells in rows]
    found = {}
    for name in names:
        if columns := [prefix + name for prefix in _PREFIXES if prefix + name in header]:
            found[name] = {p.get("participant", ""): p.get(columns[0], "") for p in people}
    return found
