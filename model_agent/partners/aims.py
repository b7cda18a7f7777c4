"""What a partner may steer towards, and whether a game got there.

An aim is judged on the human's own choices, as grid actions. It reads them one at a time into a
small state, so the one definition serves both to score a game and to plan for it.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce
from typing import Any, ClassVar, Final

from model_agent.params import check_role, one_of
from model_agent.rules import ACTIONS, PAPER, Rules, own_choice

__all__ = ["AIMS", "Aim", "aim_for", "reached_aim"]

AIMS: Final = ("trust", "repair")

# Three quarters of the endowment, and a third of what was received.
_HIGH: Final = {"investor": 3, "trustee": 2}
# Half of the endowment, or a third of what was received.
_RUPTURE: Final = 2


class Aim(ABC):
    """A rule that says of a run of choices whether it is what the partner wanted."""

    start: Any
    cumulative: ClassVar[bool] = False  # whether it rests on the mean of all choices

    @abstractmethod
    def step(self, state: Any, action: int) -> Any:
        """The state after one more choice."""

    @abstractmethod
    def reached(self, state: Any) -> bool:
        """Whether a game that ends in this state has reached the aim."""

    def state_after(self, choices: Iterable[int]) -> Any:
        """The state after a game's choices so far."""
        return reduce(self.step, choices, self.start)


@dataclass(frozen=True)
class _Trust(Aim):
    """The choices average `high` or more. The state is their surplus over that."""

    high: int
    rounds: int

    start = 0
    cumulative = True

    def step(self, state: int, action: int) -> int:
        most = ACTIONS * self.rounds  # no game gets there, but planning needs an end to the states
        return max(-most, min(state + action - self.high, most))

    def reached(self, state: int) -> bool:
        return state >= 0


@dataclass(frozen=True)
class _Repair(Aim):
    """Exactly one rupture, and later a choice as high as the one before it.

    The state is the last choice, the ruptures (counted up to 2) and the choice still to regain.
    """

    start = (0, 0, 0)

    def step(self, state: tuple[int, int, int], action: int) -> tuple[int, int, int]:
        last, ruptures, lost = state
        if last - action >= _RUPTURE:
            return action, min(ruptures + 1, 2), last
        return action, ruptures, lost if action < lost else 0

    def reached(self, state: tuple[int, int, int]) -> bool:
        return state[1:] == (1, 0)


def aim_for(name: str, role: str, rules: Rules = PAPER) -> Aim:
    """The aim of that name, for a human in `role`."""
    high = _HIGH[check_role(role)]
    return _Trust(high, rules.rounds) if one_of("aim", name, AIMS) == "trust" else _Repair()


def reached_aim(
    aim: str,
    role: str,
    investments: Iterable[float],
    returns: Iterable[float],
    *,
    rules: Rules = PAPER,
) -> bool:
    """Whether a human in `role` did what `aim` asks, in the rounds that were played.

    A computer that leaves a trustee without a choice has dodged the task, and reaches no aim.

    >>> reached_aim("repair", "investor", [15, 5, 10, 15], [0, 10, 20, 20])
    True
    """
    rule = aim_for(aim, role, rules)
    rounds = [own_choice(check_role(role), *pair) for pair in rules.code_game(investments, returns)]
    choices = [choice for choice in rounds if choice is not None]
    return 0 < len(choices) == len(rounds) and rule.reached(rule.state_after(choices))
