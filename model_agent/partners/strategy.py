"""What picks a partner's move: the one thing in which kinds of partner differ."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from model_agent.rules import ACTIONS, Role, code_game, investment_action

__all__ = ["Strategy", "Turn", "certainly"]


@dataclass(frozen=True)
class Turn:
    """The game as the computer sees it when it must move."""

    role: Role  # the computer's
    investments: tuple[float, ...]  # the amounts of the rounds played
    returns: tuple[float, ...]
    investment: float | None  # this round's, for a trustee
    observer_policy: tuple[float, ...]  # what the I-POMDP player would do now

    @property
    def round(self) -> int:
        """This round's number, from 1."""
        return len(self.investments) + 1

    @property
    def actions(self) -> tuple[tuple[int, int], ...]:
        """The grid actions of the rounds played, as (investment, return)."""
        return code_game(self.investments, self.returns)

    @property
    def investment_action(self) -> int | None:
        """The grid action of this round's investment, for a trustee."""
        return None if self.investment is None else investment_action(self.investment)


def certainly(action: int) -> tuple[float, ...]:
    """The policy that always takes one grid action."""
    return tuple(float(action == candidate) for candidate in range(ACTIONS))


class Strategy:
    """A rule from a `Turn` to probabilities.

    It keeps nothing between calls: the partner is rebuilt from stored state for every move, and
    the turn holds the whole game. The partner also does the drawing, from its own seed.
    """

    def policy(self, turn: Turn) -> Sequence[float] | None:
        """Probabilities of the five grid actions, or None to leave the move to the observer.

        It is not called for a trustee who has no choice, nor in a scripted round.
        """
        raise NotImplementedError(f"{type(self).__name__} must define policy(self, turn)")

    def prepare(self, history: tuple[tuple[int, int], ...]) -> None:
        """Do ahead of time whatever would make the move after these grid actions quick."""

    def log(self, history: tuple[tuple[int, int], ...]) -> dict[str, Any]:
        """Values for the kind's own log columns, for the last round of `history`."""
        return {}
