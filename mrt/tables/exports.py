"""The tables of `mrt export`, whose columns are known and need no guessing."""

from pathlib import Path
from typing import Final

from mrt.errors import UserError
from mrt.tables.cells import heading, read_table
from mrt.tables.entries import Draft, grouped
from mrt.tables.numbers import is_missing, whole
from mrt.tables.options import Options
from mrt.tables.placement import Layout

__all__ = ["add_participant_columns", "is_export", "keep_known_columns", "name_games"]

_RULES: Final = ("rounds", "endowment", "multiplier", "length_known")
_COLUMNS: Final = {
    **{name: name for name in ("round", "investment", "return", "role", "group", "condition")},
    **{name: name for name in ("pair", "demo", "missed")},
    **{name: f"rules_{name}" for name in _RULES},
    "person": "participant",
    "number": "game_number",
}
_PREFIXES: Final = ("covariate_", "score_", "answer_")


def is_export(layout: Layout) -> bool:
    """Whether the table is a trials.csv."""
    headings = set(layout.header.cells)
    marked = layout.states_amounts or {"game_number", "partner"} <= headings
    return marked and {"participant", "role", "round", "investment", "return"} <= headings


def keep_known_columns(layout: Layout, options: Options) -> None:
    """An export has hundreds of columns, and researchers can name some of them."""
    cells = layout.header.cells
    known = _COLUMNS | ({"condition": "partner"} if "partner" in cells else {})
    layout.columns = {what: cells.index(name) for what, name in known.items() if name in cells} | {
        what: i for what, i in layout.columns.items() if what in options.columns
    }


def name_games(draft: Draft) -> None:
    """A game is called after its pair or its one person, and numbered if anybody played more."""
    several = any(entry.number not in ("", "1") for entry in draft.entries)
    seated: dict[str, int] = {}
    for own in grouped(draft.entries, lambda e: (e.person, e.number, e.game)).values():
        first = own[0]
        name = first.game or next((entry.pair for entry in own if entry.pair), first.person)
        name = f"{name}/{first.number or 1}" if several and name else name
        seated[name] = seated.get(name, -1) + 1
        # Among a person's games it is the partner. Otherwise it is as the export words it.
        is_short = draft.headings.get("condition") == "partner" and not (several or first.pair)
        condition = f"{first.role}-{first.condition}" if is_short else first.condition
        for entry in own:
            entry.name, entry.seat, entry.place = name, seated[name], whole(first.number) or 1
            if "condition" not in draft.options.columns:
                entry.condition = condition


def add_participant_columns(draft: Draft, trials: Path, names: list[str]) -> list[str]:
    """Take covariates from the participants.csv beside `trials`. Returns the names not in it."""
    path = trials.with_name("participants.csv")
    if not (names and path.is_file()):
        return names
    header, rows = read_table(path, ["participant"])
    headings = list(map(heading, header.cells))
    columns = {}
    for name in names:
        prefixed = [p + heading(name) for p in _PREFIXES if p + heading(name) in headings]
        if len(prefixed) > 1:
            raise UserError(f"{path.name} has {' and '.join(prefixed)}. Name one of them in full.")
        if (column := prefixed[0] if prefixed else heading(name)) in headings:
            columns[name] = column
    people = (dict(zip(headings, row.cells, strict=False)) for row in rows)
    by_code = {person.get("participant"): person for person in people}
    for code, own in grouped(draft.entries, lambda entry: entry.person).items():
        cells = {name: by_code.get(code, {}).get(column, "") for name, column in columns.items()}
        values = {name: "" if is_missing(cell) else cell for name, cell in cells.items()}
        for entry in own:
            entry.covariates = {**(entry.covariates or {}), **values}
    return [name for name in names if name not in columns]
