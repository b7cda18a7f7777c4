"""What a file of games holds, as written and once checked."""

from dataclasses import dataclass, field
from typing import NamedTuple

from model_agent.rules import ROLES, ROUNDS, Role, code_game

__all__ = ["Entry", "Game", "GameFile", "Problem"]


class Entry(NamedTuple):
    """One round of one game, still as text. `flaw` is what is wrong with its row as a whole."""

    row: int
    game: str
    round: str
    investment: str
    returned: str
    group: str = ""
    role: str = ""
    condition: str = ""
    demo: bool = False
    flaw: str = ""


@dataclass(frozen=True)
class Game:
    """The amounts of a game's complete rounds. `roles` are those that people played."""

    id: str
    investments: tuple[float, ...]
    returns: tuple[float, ...]
    group: str = ""
    condition: str = ""
    roles: tuple[Role, ...] = ROLES

    @property
    def rounds(self) -> int:
        """How many rounds were played."""
        return len(self.investments)

    @property
    def finished(self) -> bool:
        """Whether all ten were."""
        return self.rounds == ROUNDS

    @property
    def actions(self) -> tuple[tuple[int, int], ...]:
        """The grid actions of each round, which is all that the model sees."""
        return code_game(self.investments, self.returns)


class Problem(NamedTuple):
    """Why a game cannot be used."""

    game: str
    row: int
    cause: str

    def __str__(self) -> str:
        name = self.game if self.game.isprintable() else repr(self.game)
        game = f"game {name}, " if name else ""
        return f"{game}row {self.row}: {self.cause}"


@dataclass(frozen=True)
class GameFile:
    """A file's games in the order of their identifiers, those left out, and how it was read."""

    games: list[Game]
    skipped: list[Problem] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    sha256: str = ""
