"""Putting one game together from its entries, or saying why that cannot be done."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import Any

from model_agent.checks import SettingError
from model_agent.rules import ROLES, Role, Rules
from mrt.tables.entries import Entry
from mrt.tables.games import Game, Person, Problem
from mrt.tables.units import Units, is_missing, is_unnamed, number, to_investment, to_return

__all__ = ["InvalidGameError", "Terms", "assemble"]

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


@dataclass(frozen=True)
class Terms:
    """What holds for a whole file. A game's own columns overrule `rules`, but not `stated`."""

    units: Units
    return_units: Units
    rules: Rules
    stated: Mapping[str, Any]


def _label(entries: Iterable[Entry], what: str, values: Iterable[str] | None = None) -> str:
    """The one value that a column has in these entries. It need not be repeated in every row."""
    value = ""
    for entry, here in zip(entries, values or (getattr(e, what) for e in entries), strict=True):
        if here == value or is_unnamed(here):
            continue
        if value:
            raise InvalidGameError(entry, f"the {what} changes from {value!r} to {here!r}")
        value = here
    return value


def _rules(entries: Sequence[Entry], terms: Terms) -> Rules:
    given: dict[str, Any] = {}
    for name in entries[0].rules.keys() - terms.stated.keys():
        if text := _label(entries, name, (entry.rules.get(name, "") for entry in entries)):
            value = number(text)
            if value is None or value != int(value):
                raise InvalidGameError(entries[0], f"the {name} {text!r} is not a whole number")
            given[name] = bool(value) if name == "length_known" else int(value)
    try:
        return replace(terms.rules, **given) if given else terms.rules
    except SettingError as error:
        raise InvalidGameError(entries[0], str(error)) from None


def _by_round(entries: Sequence[Entry], rules: Rules) -> dict[int, Entry]:
    """The rounds in which one person's rows record anything."""
    rounds: dict[int, Entry] = {}
    for entry in entries:
        if entry.flaw:
            raise InvalidGameError(entry, entry.flaw)
        if is_missing(entry.investment) and is_missing(entry.returned) and not entry.missed:
            continue
        if not entry.game:
            raise InvalidGameError(entry, "the row names no game")
        value = number(entry.round)
        if value is None or value != int(value):
            raise InvalidGameError(entry, f"the round {entry.round[:40]!r} is not a whole number")
        n = int(value)
        if not 1 <= n <= rules.rounds:
            raise InvalidGameError(
                entry, f"there is a round {n}, but rounds go from 1 to {rules.rounds}"
            )
        if n in rounds:
            raise InvalidGameError(entry, f"round {n} is repeated (first in row {rounds[n].row})")
        rounds[n] = entry
    return rounds


def _joined(first: Entry, second: Entry) -> Entry:
    """A round from the rows of both of its players, which must not contradict each other."""
    amounts = {}
    for field, what in (("investment", "investment"), ("returned", "return")):
        one, other = getattr(first, field), getattr(second, field)
        if not (is_missing(one) or is_missing(other)) and number(one) != number(other):
            raise InvalidGameError(
                second,
                f"in round {second.round} the {what} is {other}, but {one} in row {first.row}",
            )
        amounts[field] = other if is_missing(one) else one
    return replace(
        first,
        investment=amounts["investment"],
        returned=amounts["returned"],
        missed=first.missed or second.missed,
    )


def _amounts(
    rounds: Mapping[int, Entry], terms: Terms, rules: Rules
) -> dict[int, tuple[float, float] | None]:
    """The investment and return of each complete round, and None for a void one."""
    amounts: dict[int, tuple[float, float] | None] = {}
    for due, (n, entry) in enumerate(sorted(rounds.items()), 1):
        if n != due:
            raise InvalidGameError(entry, f"round {due} is skipped: the next one is round {n}")
        if entry.missed:
            amounts[n] = None
            continue
        if is_missing(entry.investment):
            raise InvalidGameError(entry, f"round {n} has a return but no investment")
        try:
            x = to_investment(entry.investment, terms.units, rules)
            if not is_missing(entry.returned):
                amounts[n] = x, to_return(entry.returned, x, terms.return_units, rules)
            elif x == 0:
                amounts[n] = x, 0.0
            elif n < len(rounds):  # Otherwise the game stopped in the middle of this round.
                raise ValueError("the return is missing")
        except ValueError as error:
            raise InvalidGameError(entry, f"in round {n} {error}") from None
    return amounts


def _people(entries: Sequence[Entry], rounds: int) -> dict[Role, Person]:
    """The person whose rows these are, or both players if the rows are those of a pair."""
    first = entries[0]
    role = _label(entries, "role")
    if role not in _ROLES:
        raise InvalidGameError(first, f"the role {role!r} is not investor, trustee or both")
    name, group = first.person or first.game, _label(entries, "group")
    covariates = {
        column: _label(entries, column, (entry.covariates.get(column, "") for entry in entries))
        for column in first.covariates
    }
    return {
        each: Person(f"{name}/{each}" if role == "both" else name, rounds, group, covariates)
        for each in _ROLES[role]
    }


def assemble(entries: Sequence[Entry], terms: Terms) -> Game:
    """The game's complete rounds, which may be none. Raises `InvalidGameError`."""
    rules = _rules(entries, terms)
    by_person: dict[str, list[Entry]] = {}
    for entry in entries:
        by_person.setdefault(entry.person, []).append(entry)
    played = {name: _by_round(own, rules) for name, own in by_person.items()}
    rounds: dict[int, Entry] = {}
    for own_rounds in played.values():
        rounds |= {n: _joined(rounds[n], e) if n in rounds else e for n, e in own_rounds.items()}
    amounts = _amounts(rounds, terms, rules)
    complete = {n: pair for n, pair in amounts.items() if pair}

    people: dict[Role, Person] = {}
    for name, own in by_person.items():
        if leading := len(list(takewhile(played[name].__contains__, complete))):
            found = _people(own, leading)
            if twice := [role for role in found if role in people]:
                raise InvalidGameError(own[0], f"{name} is a second {twice[0]} in this game")
            people |= found
    groups = {person.group for person in people.values()} - {""}
    return Game(
        id=entries[0].game,
        investments=tuple(x for x, _ in complete.values()),
        returns=tuple(y for _, y in complete.values()),
        group=groups.pop() if len(groups) == 1 else "",
        condition=_label(entries, "condition"),
        roles=tuple(role for role in ROLES if role in people),
        rules=rules,
        missed=tuple(n for n in amounts if n not in complete),
        number=int(number(entries[0].number) or 1),
        people=people,
    )
