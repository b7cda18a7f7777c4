"""The stakes of a file's games, and the signs that its numbers are not amounts."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import fields
from operator import attrgetter
from typing import Final, NamedTuple

from model_agent.rules import ACTIONS, Rules
from mrt.tables.entries import Draft, grouped
from mrt.tables.headings import scale
from mrt.tables.numbers import is_missing, number
from mrt.tables.units import Units
from mrt.tables.wording import counted, listing

__all__ = ["named_in_the_heading", "return_after_action_0", "rules_in_columns", "unlike_amounts"]

_OR_AMOUNTS: Final = "If they really are amounts, add --units amounts."


class _Round(NamedTuple):
    x: float
    y: float
    endowment: int
    multiplier: int


def _unstated(draft: Draft) -> bool:
    return not (
        draft.options.units
        or draft.return_units is not Units.AMOUNTS
        or draft.options.return_units
        or draft.ours
    )


def rules_in_columns(draft: Draft) -> None:
    """A column gives a game's rules, unless a flag does. A trustee's own endowment is not one."""
    for name in draft.has(*(field.name for field in fields(Rules))):
        if name in draft.options.stated:
            heading = draft.headings.pop(name)
            draft.notes.append(f"The column {heading} is not used, since that rule was stated.")
            for entry in draft.entries:
                setattr(entry, name, "")
    if draft.has("endowment"):
        for own in grouped(draft.entries, attrgetter("name")).values():
            given = (e for e in own if e.role != "trustee" and not is_missing(e.endowment))
            investors = next((entry.endowment for entry in given), "")
            for entry in own if investors else ():
                if entry.role == "trustee" or is_missing(entry.endowment):
                    entry.endowment = investors


def _are_multiples(draft: Draft) -> bool:
    """Whether the returns stay within the multiplier, and pass 1 more often than a slip would."""
    returns = [(y, draft.stakes(e)[1]) for e in draft.entries if (y := e.amounts[1]) is not None]
    return (
        all(y <= most for y, most in returns) and sum(y > 1 for y, _ in returns) > len(returns) / 10
    )


def named_in_the_heading(draft: Draft) -> None:
    """A heading such as "Return (ratio)" says that there is a scale, but seldom of what."""
    if not _unstated(draft):
        return
    if units := scale(heading := draft.headings["investment"]):
        units = "percent" if units == "percent" else "proportions"
        draft.doubts.append(
            f"{heading} does not sound like amounts. For shares of the endowment, add --units "
            f"{units}, with --return-units if the returns differ. {_OR_AMOUNTS}"
        )
    elif scale(heading := draft.headings["return"]) == "multiples" and _are_multiples(draft):
        draft.return_units = Units.MULTIPLES
        draft.notes.append(
            f"{heading} is taken as a multiple of the investment; --return-units states otherwise."
        )
    elif units := scale(heading):
        of_received, of_invested = (
            (Units.PERCENT, Units.PERCENT_OF_INVESTMENT)
            if units == "percent"
            else (Units.PROPORTIONS, Units.MULTIPLES)
        )
        draft.doubts.append(
            f"{heading} does not sound like amounts. If it is measured against the investment, "
            f"add --return-units {of_invested}. If against what the trustee received, add "
            f"--return-units {of_received}. {_OR_AMOUNTS}"
        )


def _many(rounds: Sequence[_Round], holds: Callable[[_Round], bool]) -> bool:
    """A few impossible values are typing errors, and get messages of their own."""
    return sum(map(holds, rounds)) >= max(3, len(rounds) / 4)


def _signs_in_both(rounds: Sequence[_Round]) -> Iterator[str]:
    seen = {value for r in rounds for value in (r.x, r.y)}
    endowment = min(r.endowment for r in rounds)
    if _many(rounds, lambda r: r.x > r.endowment):
        percent = ". If they are percentages, add --units percent" * (
            max(r.x for r in rounds) <= 100
        )
        yield (
            f"many investments are above {endowment}. If the endowment was larger, add "
            f"--endowment and its size{percent}"
        )
    if seen <= set(range(ACTIONS)) and endowment > ACTIONS:
        yield "every value is 0, 1, 2, 3 or 4, like grid actions. If so, add --units actions"
    if (
        seen <= set(range(1, ACTIONS + 1))
        and len({r.x for r in rounds}) > 1
        and endowment > ACTIONS
    ):
        yield (
            "every value is 1, 2, 3, 4 or 5, like grid actions counted from 1. "
            "If so, subtract 1 and add --units actions"
        )
    if max(seen) <= 1:
        yield "no value is above 1, like proportions. If so, add --units proportions"


def _signs_in_the_returns(rounds: Sequence[_Round]) -> Iterator[str]:
    returns = {r.y for r in rounds}
    multiplier = max(r.multiplier for r in rounds)
    large = [r for r in rounds if r.x >= max(r.endowment / 2, multiplier + 2)]
    multiples = "If they are multiples of the investment, add --return-units multiples"
    if _many(rounds, lambda r: r.multiplier * r.x + 1e-9 < r.y <= 100 * r.multiplier):
        units = Units.PERCENT if max(returns) <= 100 else Units.PERCENT_OF_INVESTMENT
        yield (
            "many returns are above what the trustee received. If the multiplier was larger, add "
            f"--multiplier and its size. If they are percentages, add --return-units {units}"
        )
    if max(returns) <= 1 and returns - {0, 1}:
        yield (
            "no return is above 1. If they are shares of what the trustee received, add "
            f"--return-units proportions. {multiples}"
        )
    if returns <= set(range(ACTIONS)) and len(returns) > 2 and len(large) >= 10:
        yield (
            "every return is 0 to 4, like grid actions. If so, add --return-units actions. "
            + multiples
        )
    # One slip of the keyboard must not hide the scale of all the rest.
    small = sum(r.y <= multiplier for r in rounds) >= 0.95 * len(rounds)
    fractions = sum(bool(r.y % 1) for r in rounds) >= len(rounds) / 10
    if small and ((large and fractions) or sum(bool(r.y) for r in large) >= max(5, len(large) / 2)):
        yield f"hardly a return is above {multiplier}, however much was invested. {multiples}"


def _signs(draft: Draft, rounds: Sequence[_Round]) -> Iterator[str]:
    played = draft.played()
    if all(e.investment.endswith("%") for e in played if not is_missing(e.investment)):
        yield "the values are marked as percentages. If so, add --units percent"
    yield from _signs_in_both(rounds)
    if sum(entry.returned.endswith("%") for entry in played) >= max(3, len(rounds) / 4):
        yield (
            "many returns are marked as percentages. If of what the trustee received, add "
            "--return-units percent. If of the investment, --return-units percent-of-investment"
        )
    yield from _signs_in_the_returns(rounds)


def unlike_amounts(draft: Draft) -> None:
    """Question a table that as a whole does not look like amounts under its rules."""
    rounds = []
    for rows in grouped(draft.entries, attrgetter("name", "round")).values():
        x, y = (next((v for e in rows if (v := e.amounts[i]) is not None), -1) for i in (0, 1))
        if min(x, y) >= 0:
            rounds.append(_Round(x, y, *draft.stakes(rows[0])))
    if not (_unstated(draft) and any(r.x or r.y for r in rounds)):
        return
    if any(_OR_AMOUNTS in doubt for doubt in draft.doubts):
        return
    if sign := next(_signs(draft, rounds), None):
        draft.doubts.append(f"The numbers may not be amounts: {sign}. {_OR_AMOUNTS}")
    most, endowment = max(r.x for r in rounds), draft.rules.endowment
    known = draft.has("endowment") or "endowment" in draft.options.stated
    if not known and len(rounds) >= 10 and most <= 0.6 * endowment:
        draft.notes.append(
            f"No investment is above {most:g}. If the endowment was not {endowment}, state it "
            "with --endowment."
        )


def return_after_action_0(draft: Draft) -> None:
    """A small investment codes to action 0 and can still be repaid, but the model sees neither."""
    if draft.units is draft.return_units is Units.ACTIONS:
        repaid = [e for e in draft.entries if number(e.investment) == 0 and number(e.returned)]
        if games := list(dict.fromkeys(entry.name for entry in repaid)):
            draft.notes.append(
                "A return after investment action 0 counts as 0, as the model takes it: "
                f"{counted(len(repaid), 'round')}, in {counted(len(games), 'game')} "
                f"({listing(games)})."
            )
