"""From a file's games to each person's side of them."""

from collections.abc import Iterable

from model_agent.people.records import Record, Side
from model_agent.rules import Role
from mrt.tables import Game
from mrt.tables.units import is_missing, number

__all__ = ["side_of", "sides_of"]


def _covariate(text: str) -> float | str:
    value = number(text)
    return "" if is_missing(text) else text if value is None else value


def side_of(game: Game, role: Role) -> Side:
    """The game as far as the person played it. What a stand-in did after that is left out."""
    person = game.person(role)
    history = game.rules.history(game.investments, game.returns, game.missed)
    if person.rounds < game.rounds:
        history = history[: game.round_numbers[person.rounds] - 1]
    covariates = {name: _covariate(text) for name, text in person.covariates.items()}
    record = Record(role, history, game.rules)
    return Side(person.id, record, person.group, game.condition, covariates)


def sides_of(games: Iterable[Game]) -> list[Side]:
    """What `model_agent.people.analyse` takes: each person's games in the order played."""
    in_order = sorted(games, key=lambda game: game.number)
    return [side_of(game, role) for game in in_order for role in game.roles]
