"""From a file to checked games."""

import hashlib
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

from model_agent.rules import PAPER, Rules
from mrt.errors import UserError
from mrt.tables import exports
from mrt.tables.binary import binary_entries, is_binary
from mrt.tables.cells import parse_rows, read_bytes
from mrt.tables.checks import InvalidGameError, Terms, assemble
from mrt.tables.entries import Entry
from mrt.tables.games import Game, GameFile, Problem
from mrt.tables.layout import find_layout, has_layout
from mrt.tables.units import Units, doubt
from mrt.tables.wording import listing

__all__ = ["read_all_games", "read_game_file", "read_games"]


def _natural(identifier: str) -> tuple[list[str], str]:
    """Sorts p2 before p10, so that the order of a file's rows changes nothing."""
    parts = re.split(r"([0-9]+)", identifier)
    return [part.zfill(30) if i % 2 else part for i, part in enumerate(parts)], identifier


def _notes(games: Sequence[Game], entries: Sequence[Entry]) -> list[str]:
    notes = []
    if demos := {entry.game for entry in entries if entry.demo}:
        notes.append(
            f"Try-outs included (demo = 1): {len(demos)}. mrt export --skip-demo omits them."
        )
    if short := [
        f"{game.id} ({game.rounds} of {game.rules.rounds} rounds)"
        for game in games
        if not game.finished
    ]:
        notes.append(f"Unfinished games, used as far as they go: {listing(short, ', ')}.")
    groups = sorted({game.group for game in games if game.group})
    if len({group.casefold() for group in groups}) < len(groups):
        notes.append(f"Groups that differ only in case are kept apart: {listing(groups, ', ')}.")
    return notes


def read_game_file(path: Path | str, *, skip_invalid: bool = False, **options: Any) -> GameFile:
    """Read a file of games, with the options of `read_all_games`."""
    source, invalid = read_all_games(path, **options)
    name = Path(path).name
    if invalid and not (skip_invalid and source.games):
        advice = (
            "\nMend the file, or add --skip-invalid to leave these games out."
            if source.games
            else ""
        )
        raise UserError(f"{name} has invalid games:\n  " + listing(invalid, "\n  ") + advice)
    if not source.games:
        raise UserError(f"{name} holds no game with a complete round.")
    return source


def read_all_games(
    path: Path | str,
    *,
    columns: Mapping[str, str] | None = None,
    units: Units | None = None,
    return_units: Units | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    covariates: Sequence[str] = (),
    rules: Rules | Mapping[str, Any] | None = None,
    usual_rules: Rules = PAPER,
) -> tuple[GameFile, list[Problem]]:
    """The games of a long or wide table, an export or the paper's binary, and the invalid ones."""
    stated = asdict(rules) if isinstance(rules, Rules) else dict(rules or {})
    usual_rules = replace(usual_rules, **stated)
    path = Path(path)
    data = read_bytes(path)
    if is_binary(data, path.name):
        entries = binary_entries(data, path.name)
        notes = ["Read as binary grid actions. Amounts are those that the actions stand for."]
        units = return_units = Units.ACTIONS
    else:
        suits = partial(has_layout, stated=columns or {})
        rows, notes = parse_rows(data, path.name, encoding=encoding, sheet=sheet, suits=suits)
        layout = find_layout(rows, columns or {}, path.name)
        headings = layout.header.cells
        own = {name: headings.index(name) for name in covariates if name in headings}
        beside = exports.participant_columns(path, [n for n in covariates if n not in own])
        if absent := [name for name in covariates if name not in own and name not in beside]:
            raise UserError(f"{path.name}: found no column called {absent[0]!r}.")
        entries = list(layout.entries(rows, own))
        for entry in entries:
            entry.covariates = {
                **entry.covariates,
                **{n: v.get(entry.person, "") for n, v in beside.items()},
            }
        if "person" in layout.columns:
            exports.name_games(entries)
        notes.append(layout.describe())
        if not (units or return_units or layout.states_amounts) and (
            reason := doubt(entries, usual_rules)
        ):
            raise UserError(
                f"{path.name} may not hold amounts: {reason}. "
                "If they really are amounts, add --units amounts."
            )
        unnamed = not {"game", "person"} & layout.columns.keys() and not layout.wide
        if unnamed and sum(entry.round == "1" for entry in entries) > 1:
            raise UserError(
                f"{path.name} holds several games, but no column for the game was found. Name it "
                f"with --game-column. The columns are: {', '.join(layout.header.cells)[:600]}."
            )
    units = Units(units or Units.AMOUNTS)
    terms = Terms(units, Units(return_units or units), usual_rules, stated)
    games, invalid, unplayed = _assemble_all(entries, terms)
    notes += _notes(games, entries)
    return GameFile(games, invalid + unplayed, notes, hashlib.sha256(data).hexdigest()), invalid


def _assemble_all(
    entries: Sequence[Entry], terms: Terms
) -> tuple[list[Game], list[Problem], list[Problem]]:
    """The games that can be used, those that break the rules, and those that never began."""
    by_game = defaultdict(list)
    for entry in entries:
        by_game[entry.game].append(entry)
    games, invalid, unplayed = [], [], []
    for name in sorted(by_game, key=_natural):
        try:
            game = assemble(by_game[name], terms)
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
