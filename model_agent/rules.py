"""The rules of the game, and the grid of actions on which the model sees it.

In each of ten rounds the investor gets 20 and sends x. The trustee receives 3x and returns y.
Investment action a = 0…4 is worth 5a. Return action r = 0…4 is worth r/6 of 15a.
"""

import math
from collections.abc import Iterable
from fractions import Fraction
from numbers import Real
from typing import Final, Literal

__all__ = [
    "ACTIONS",
    "ENDOWMENT",
    "MULTIPLIER",
    "ROLES",
    "ROUNDS",
    "Role",
    "code_game",
    "code_round",
    "investment_action",
    "investment_amount",
    "other_role",
    "own_choice",
    "payoffs",
    "return_action",
    "return_amount",
    "return_worth",
]

Role = Literal["investor", "trustee"]

ROLES: Final[tuple[Role, Role]] = ("investor", "trustee")
ROUNDS: Final = 10
ENDOWMENT: Final = 20
MULTIPLIER: Final = 3
ACTIONS: Final = 5


def other_role(role: str) -> Role:
    """The role across the table."""
    return "trustee" if role == "investor" else "investor"


def _exact(name: str, amount: object, most: float) -> Fraction:
    if isinstance(amount, bool) or not isinstance(amount, Real) or not 0 <= float(amount) <= most:
        raise ValueError(f"{name} must be a number from 0 to {most:g}, not {amount!r}")
    return Fraction(float(amount))


def _nearest(value: Fraction) -> int:
    """The nearest whole number; exact halves round down."""
    return math.ceil(value - Fraction(1, 2))


def _check_action(action: int) -> None:
    if action not in range(ACTIONS):
        raise ValueError(f"a grid action must be one of 0, 1, 2, 3, 4, not {action!r}")


def investment_action(investment: float) -> int:
    """The grid action of an investment."""
    return _nearest(_exact("the investment", investment, ENDOWMENT) / 5)


def return_action(investment: float, returned: float) -> int:
    """The grid action of a return, taken as a share of the *rounded* investment."""
    a = investment_action(investment)
    # 3 × 3.3 falls just short of 9.9 in binary, and returning everything is legal.
    y = _exact("the return", returned, round(MULTIPLIER * investment, 9))
    return min(_nearest(6 * y / (15 * a)), ACTIONS - 1) if a else 0


def code_round(investment: float, returned: float) -> tuple[int, int]:
    """Both grid actions of a round. Raises `ValueError` if the amounts break the rules."""
    return investment_action(investment), return_action(investment, returned)


def code_game(
    investments: Iterable[float], returns: Iterable[float]
) -> tuple[tuple[int, int], ...]:
    """The grid actions of a game, or of its rounds so far. Errors name the round."""
    sent, returned = list(investments), list(returns)
    if len(sent) != len(returned):
        raise ValueError(f"there are {len(sent)} investments but {len(returned)} returns")
    if len(sent) > ROUNDS:
        raise ValueError(f"a game has at most {ROUNDS} rounds, not {len(sent)}")
    actions = []
    for number, amounts in enumerate(zip(sent, returned, strict=True), start=1):
        try:
            actions.append(code_round(*amounts))
        except ValueError as error:
            raise ValueError(f"round {number}: {error}") from None
    return tuple(actions)


def own_choice(role: Role, a: int, r: int) -> int | None:
    """The grid action that `role` chose in a round. None for a trustee who had no choice."""
    if role == "investor":
        return a
    return r if a > 0 else None


def investment_amount(action: int) -> int:
    """What an investment action sends."""
    _check_action(action)
    return 5 * int(action)


def return_worth(a: int, r: int) -> float:
    """What the model takes return action `r` to be worth after investment action `a`."""
    return 15 * a * r / 6


def return_amount(investment: int, action: int) -> int:
    """What a return action pays: the whole amount nearest its share that codes back to it.

    An investment of 1 or 2 counts as none, so it is never repaid.
    """
    _check_action(action)
    if investment_action(investment) == 0:
        return 0
    if investment != int(investment):
        raise ValueError(f"only a whole investment can be repaid, not {investment!r}")
    received = MULTIPLIER * int(investment)
    legal = (y for y in range(received + 1) if return_action(investment, y) == action)
    return min(legal, key=lambda y: abs(6 * y - received * action))


def payoffs(investment: float, returned: float) -> tuple[float, float]:
    """What the investor and the trustee earn in a round."""
    return ENDOWMENT - investment + returned, MULTIPLIER * investment - returned
