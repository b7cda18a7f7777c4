"""The downloads on oTree's Data page: the trials, the participants and their dictionary."""

from collections.abc import Iterator
from typing import Any

from trust_game import store
from trust_game.tables import Player
from trust_study.formulas import defuse
from trust_study.log.tables import Table, participant_table, trial_table

__all__ = ["custom_export", "custom_export_dictionary", "custom_export_participants"]


def _defused(cell: object) -> object:
    return defuse(cell) if isinstance(cell, str) else cell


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
