"""Putting one game together from its entries, or saying why that cannot be done."""

from collections.abc import Sequence

from model_agent.rules import ROLES, ROUNDS, Role
from mrt.tables.games import Entry, Game, Problem
from mrt.tables.units import Units, is_missing, number, to_investment, to_return

__all__ = ["InvalidGameError", "assemble"]

_ROLES: dict[str, tuple[Role, ...]] = {
    "investor": ("investor",),
    "trustee": ("trustee",),
    "both": ROLES,
}


class InvalidGameError(Exception):
    """A game that breaks the rules."""

    def __init__(self, entry: Entry, cause: str) -> None:
        super().__init__(cause)
        self.problem = Problem(entry.game, entry.row, cause)


def _by_round(entries: Sequence[Entry]) -> dict[int, Entry]:
    """The rounds in which anything was played, in order."""
    rounds: dict[int, Entry] = {}
    for entry in entries:
        if entry.flaw:
            raise InvalidGameError(entry, entry.flaw)
        if is_missing(entry.investment) and is_missing(entry.returned):
            continue
        if not entry.game:
            raise InvalidGameError(entry, "the row names no game")
        value = number(entry.round)
        if value is None or value != int(value):
            raise InvalidGameError(entry, f"the round {entry.round[:40]!r} is not a whole number")
        n = int(value)
        if not 1 <= n <= ROUNDS:
            raise InvalidGameError(entry, f"there is a round {n}, but rounds go from 1 to {ROUNDS}")
        if n in rounds:
            raise InvalidGameError(entry, f"round {n} is repeated (first in row {rounds[n].row})")
        rounds[n] = entry
    return dict(sorted(rounds.items()))


def _label(entries: Sequence[Entry], what: str) -> str:
    """The one value that a game has in a column. It need not be repeated in every row."""
    value = ""
    for entry in entries:
        here = getattr(entry, what)
        if what == "role":
            here = here.casefold()
        # "none" and "-" can name a group, such as that of people with no diagnosis.
        if here.casefold() in ("", "na", "n/a", "#n/a", "nan"):
            continue
        if value and here != value:
            raise InvalidGameError(entry, f"the {what} changes from {value!r} to {here!r}")
        value = here
    return value


def _roles(entries: Sequence[Entry], has_column: bool) -> tuple[Role, ...]:
    role = _label(entries, "role") if has_column else "both"
    if role not in _ROLES:
        raise InvalidGameError(entries[0], f"the role {role!r} is not investor, trustee or both")
    return _ROLES[role]


def assemble(entries: Sequence[Entry], units: Units, return_units: Units, has_roles: bool) -> Game:
    """The game's complete rounds, which may be none. Raises `InvalidGameError`."""
    rounds = _by_round(entries)
    investments: list[float] = []
    returns: list[float] = []
    for due, (n, entry) in enumerate(rounds.items(), 1):
        if n != due:
            raise InvalidGameError(entry, f"round {due} is skipped: the next one is round {n}")
        if is_missing(entry.investment):
            raise InvalidGameError(entry, f"round {n} has a return but no investment")
        try:
            investment = to_investment(entry.investment, units)
            if not is_missing(entry.returned):
                returns.append(to_return(entry.returned, investment, return_units))
            elif investment == 0:
                returns.append(0.0)
            elif n == max(rounds):
                break  # The game stopped in the middle of this round.
            else:
                raise ValueError("the return is missing")
        except ValueError as error:
            raise InvalidGameError(entry, f"in round {n} {error}") from None
        investments.append(investment)
    return Game(
        id=entries[0].game,
        investments=tuple(investments),
        returns=tuple(returns),
        group=_label(entries, "group"),
        condition=_label(entries, "condition"),
        roles=_roles(entries, has_roles and bool(investments)),
    )
