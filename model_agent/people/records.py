"""A game as one of its players lived it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

from model_agent.params import IrritatedBeta, check_role
from model_agent.rules import PAPER, ROLES, History, Role, Rules, own_choice

if TYPE_CHECKING:
    from model_agent.fitting import Fit

__all__ = ["Games", "Record", "Side", "Situation", "by_person", "by_role", "games_of"]


@dataclass(frozen=True)
class Situation:
    """All that a player has seen when they choose, in grid actions from 0 to 4.

    `history` has (investment, return) for each earlier round, and None for a void one.
    `investment` is what a trustee answers, and None for an investor.
    """

    role: Role
    history: History = ()
    investment: int | None = None
    rules: Rules = PAPER

    @property
    def round(self) -> int:
        """The number of this round, from 1."""
        return len(self.history) + 1

    @cached_property
    def played(self) -> list[tuple[int, int]]:
        """The earlier rounds that were not void."""
        return [actions for actions in self.history if actions is not None]

    @cached_property
    def own(self) -> list[int]:
        """The player's earlier choices."""
        choices = (own_choice(self.role, a, r) for a, r in self.played)
        return [choice for choice in choices if choice is not None]

    @property
    def kindness(self) -> float:
        """The partner's latest move, from −1 (meanest) to 1, and 0 where there is none.

        For an investor it is the last round's return, and for a trustee this round's investment.
        """
        if self.investment is not None:
            return self.investment / 2 - 1
        a, r = self.played[-1] if self.played else (0, 0)
        return r / 2 - 1 if a else 0.0


@dataclass(frozen=True)
class Record:
    """The grid actions of a game, or of its beginning, and whose choices are to be explained."""

    role: Role
    history: History
    rules: Rules = PAPER

    @classmethod
    def of(
        cls,
        role: str,
        investments: Iterable[float],
        returns: Iterable[float],
        *,
        rules: Rules = PAPER,
        missed: Iterable[int] = (),
    ) -> "Record":
        """From amounts, as `fit` takes them."""
        return cls(check_role(role), rules.history(investments, returns, missed), rules)

    @property
    def actions(self) -> tuple[tuple[int, int], ...]:
        """The rounds that were not void."""
        return tuple(actions for actions in self.history if actions is not None)

    @property
    def missed(self) -> tuple[int, ...]:
        """The numbers of those that were."""
        return tuple(n for n, actions in enumerate(self.history, 1) if actions is None)

    @property
    def amounts(self) -> tuple[list[float], list[float]]:
        """Investments and returns that code to these actions."""
        rules, actions = self.rules, self.actions
        return (
            [rules.investment_worth(a) for a, _ in actions],
            [rules.return_worth(a, r) for a, r in actions],
        )

    @property
    def n_choices(self) -> int:
        """A trustee has none after an investment that counts as 0."""
        return sum(own_choice(self.role, a, r) is not None for a, r in self.actions)

    def fit(self, irritated_beta: IrritatedBeta = 0.5, max_plan: int = 4) -> "Fit":
        """The likelihood of every setting, and what follows from it."""
        from model_agent.fitting import fit  # Records alone need no planner.

        game: dict[str, Any] = {"rules": self.rules, "missed": self.missed}
        return fit(
            self.role, *self.amounts, irritated_beta=irritated_beta, max_plan=max_plan, **game
        )

    def choices(self) -> Iterator[tuple[Situation, int]]:
        """Each choice, with what the player knew at the time."""
        for t, actions in enumerate(self.history):
            if actions is not None and (choice := own_choice(self.role, *actions)) is not None:
                investment = actions[0] if self.role == "trustee" else None
                yield Situation(self.role, self.history[:t], investment, self.rules), choice


Games: TypeAlias = Sequence[Record]  # one person's, in one role


@dataclass(frozen=True)
class Side:
    """One person's side of one game, with what is known of them."""

    person: str
    record: Record
    group: str = ""
    condition: str = ""
    covariates: Mapping[str, float | str] = field(default_factory=dict, hash=False)


def by_person(sides: Sequence[Side]) -> dict[str, list[int]]:
    """The places of each person's sides."""
    places: dict[str, list[int]] = {}
    for i, side in enumerate(sides):
        places.setdefault(side.person, []).append(i)
    return places


def by_role(sides: Iterable[Side]) -> dict[Role, list[Side]]:
    """The sides that hold a choice. The others say nothing of anybody."""
    chose = [side for side in sides if side.record.n_choices]
    return {role: own for role in ROLES if (own := [s for s in chose if s.record.role == role])}


def games_of(sides: Sequence[Side]) -> list[Games]:
    """Each person's games, in the order of `by_person`."""
    return [[sides[i].record for i in own] for own in by_person(sides).values()]
