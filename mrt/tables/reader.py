"""From a file to checked games."""

import hashlib
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

from mrt.errors import UserError
from mrt.tables.binary import binary_entries, is_binary
from mrt.tables.cells import parse_rows, read_bytes
from mrt.tables.checks import InvalidGameError, assemble
from mrt.tables.games import Entry, Game, GameFile, Problem
from mrt.tables.layout import find_layout, has_layout
from mrt.tables.units import Units, doubt

__all__ = ["read_game_file", "read_games"]

_LISTED = 10


def _natural(identifier: str) -> tuple[list[str], str]:
    """Sorts p2 before p10, so that the order of a file's rows changes nothing."""
    parts = re.split(r"([0-9]+)", identifier)
    return [part.zfill(30) if i % 2 else part for i, part in enumerate(parts)], identifier


def _listing(items: Sequence[object], separator: str) -> str:
    more = [f"and {len(items) - _LISTED} more"] if len(items) > _LISTED else []
    return separator.join([*map(str, items[:_LISTED]), *more])


def _notes(games: Sequence[Game], entries: Sequence[Entry]) -> list[str]:
    notes = []
    if demos := {entry.game for entry in entries if entry.demo}:
        notes.append(
            f"Try-outs included (demo = 1): {len(demos)}. mrt export --skip-demo omits them."
        )
    if short := [f"{game.id} ({game.rounds} of 10 rounds)" for game in games if not game.finished]:
        notes.append(f"Unfinished games, used as far as they go: {_listing(short, ', ')}.")
    groups = sorted({game.group for game in games if game.group})
    if len({group.casefold() for group in groups}) < len(groups):
        notes.append(f"Groups that differ only in case are kept apart: {_listing(groups, ', ')}.")
    return notes


def read_game_file(
    path: Path | str,
    *,
    columns: Mapping[str, str] | None = None,
    units: Units | None = None,
    return_units: Units | None = None,
    skip_invalid: bool = False,
    encoding: str | None = None,
    sheet: str | None = None,
) -> GameFile:
    """Read a long or wide table, an export or the paper's binary format.

    `columns` names the columns that are not recognised, under the keys game, round, investment,
    return, group and role. Without `units`, a table that does not look like amounts is refused.
    """
    path = Path(path)
    data = read_bytes(path)
    if is_binary(data, path.name):
        entries = binary_entries(data, path.name)
        notes = ["Read as binary grid actions. Amounts are those that the actions stand for."]
        units = return_units = Units.ACTIONS
        has_roles = False
    else:
        suits = partial(has_layout, stated=columns or {})
        rows, notes = parse_rows(data, path.name, encoding=encoding, sheet=sheet, suits=suits)
        layout = find_layout(rows, columns or {}, path.name)
        entries = list(layout.entries(rows))
        notes.append(layout.describe())
        has_roles = "role" in layout.columns
        if not (units or return_units or layout.states_amounts) and (reason := doubt(entries)):
            raise UserError(
                f"{path.name} may not hold amounts: {reason}. "
                "If they really are amounts, add --units amounts."
            )
        unnamed = "game" not in layout.columns and not layout.wide
        if unnamed and sum(entry.round == "1" for entry in entries) > 1:
            raise UserError(
                f"{path.name} holds several games, but no column for the game was found. Name it "
                f"with --game-column. The columns are: {', '.join(layout.header.cells)[:600]}."
            )
    units = Units(units or Units.AMOUNTS)
    games, invalid, unplayed = _assemble_all(
        entries, units, Units(return_units or units), has_roles
    )

    if invalid and not (skip_invalid and games):
        advice = "\nMend the file, or add --skip-invalid to leave these games out." if games else ""
        raise UserError(f"{path.name} has invalid games:\n  " + _listing(invalid, "\n  ") + advice)
    if not games:
        raise UserError(f"{path.name} holds no game with a complete round.")
    return GameFile(
        games, invalid + unplayed, notes + _notes(games, entries), hashlib.sha256(data).hexdigest()
    )


def _assemble_all(
    entries: Sequence[Entry], units: Units, return_units: Units, has_roles: bool
) -> tuple[list[Game], list[Problem], list[Problem]]:
    """The games that can be used, those that break the rules, and those that never began."""
    by_game = defaultdict(list)
    for entry in entries:
        by_game[entry.game].append(entry)
    games, invalid, unplayed = [], [], []
    for name in sorted(by_game, key=_natural):
        try:
            game = assemble(by_game[name], units, return_units, has_roles)
        except InvalidGameError as error:
            invalid.append(error.problem)
            continue
        if game.rounds:
            games.append(game)
        else:
            unplayed.append(Problem(name, by_game[name][0].row, "no round is complete"))
    return games, invalid, unplayed


def read_games(path: Path | str, *, units: Units | None = None) -> list[Game]:
    """Just the games of a file with the usual column names. Any invalid game is an error."""
    return read_game_file(path, units=units).games
