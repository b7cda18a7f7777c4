"""The downloads on oTree's Data page: the trials, the participants and their dictionary."""

import re
from collections.abc import Iterator
from typing import Any, Final

from trust_game import store
from trust_game.log.tables import Table, participant_table, trial_table
from trust_game.tables import Player

__all__ = ["custom_export", "custom_export_dictionary", "custom_export_participants"]

# Text that a spreadsheet would run, unless it is only a signed number.
_FORMULA: Final = re.compile(r"(?![+-][0-9]*\.?[0-9]+\Z)'*([\t\r\n]|\s*[-+=@＝＋－＠])")


def _defused(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def _lines(table: Table) -> Iterator[list[Any]]:
    yield [column.name for column in table.columns]
    for row in table.rows:
        yield [_defused(cell) for cell in row.values()]


def _trials(players: list[Player]) -> Table:
    ids = {player.id for player in players}
    return trial_table(list(store.records(ids).values()), store.trials(ids))


def _participants(players: list[Player]) -> Table:
    return participant_table(list(store.records({player.id for player in players}).values()))


def custom_export(players: list[Player]) -> Iterator[list[Any]]:
    """One row for each participant and round."""
    return _lines(_trials(players))


def custom_export_participants(players: list[Player]) -> Iterator[list[Any]]:
    """One row for each participant."""
    return _lines(_participants(players))


def custom_export_dictionary(players: list[Player]) -> Iterator[list[Any]]:
    """One row for each column of the other two."""
    yield ["table", "column", "moment", "description"]
    for name, table in (("trials", _trials(players)), ("participants", _participants(players))):
        for column in table.columns:
            yield [name, column.name, column.moment, _defused(column.description)]
