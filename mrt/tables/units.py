"""Numbers as people write them, and the units that they may be in."""

import re
import unicodedata
from collections.abc import Sequence
from enum import StrEnum

from model_agent.rules import ACTIONS, PAPER, Rules
from mrt.tables.entries import Entry

__all__ = ["Units", "doubt", "is_missing", "is_unnamed", "number", "to_investment", "to_return"]

_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "#null!", "none", ".", "-", "–", "—"}
# No amount reaches a thousand, so a comma can only be a decimal one.
_NUMBER = re.compile(r"'?[$€£]? ?([+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d{1,2})?) ?[$€£%]?")


class Units(StrEnum):
    """Shares are of the 20 for an investment, and of the tripled investment for a return."""

    AMOUNTS = "amounts"
    PERCENT = "percent"
    PROPORTIONS = "proportions"
    ACTIONS = "actions"


def is_missing(text: str) -> bool:
    """Whether a cell stands for no value."""
    return text.casefold() in _MISSING


def is_unnamed(text: str) -> bool:
    """The same for a label. "none" and "-" can name a group, such as people with no diagnosis."""
    return text.casefold() in ("", "na", "n/a", "#n/a", "nan")


def number(text: str) -> float | None:
    """The number in a cell, if it holds one."""
    match = _NUMBER.fullmatch(unicodedata.normalize("NFKC", text).replace("−", "-"))
    return float(match[1].replace(",", ".")) + 0.0 if match else None


def _value(what: str, text: str, units: Units) -> float:
    value = number(text)
    if value is None:
        raise ValueError(f"the {what} {text[:40]!r} is not a number")
    if text.endswith("%") and units is not Units.PERCENT:
        raise ValueError(f"the {what} {text} is a percentage, but the units are {units}")
    if value < 0:
        raise ValueError(f"the {what} {text} is negative (leave a missing value empty)")
    if units is Units.ACTIONS and value not in range(ACTIONS):
        raise ValueError(f"the {what} {text} is not a grid action from 0 to 4")
    if units in (Units.PERCENT, Units.PROPORTIONS):
        whole = 100 if units is Units.PERCENT else 1
        if value > whole:
            raise ValueError(f"the {what} {text} is above {whole}, the most in {units}")
        return value / whole
    return value


def to_investment(text: str, units: Units, rules: Rules = PAPER) -> float:
    """The amount invested. Raises `ValueError` with the cause if there can be no such amount."""
    value = _value("investment", text, units)
    if units is Units.ACTIONS:
        return float(rules.investment_amount(int(value)))
    amount = round(value if units is Units.AMOUNTS else value * rules.endowment, 9)
    if amount > rules.endowment:
        raise ValueError(
            f"the investment {text} is above the {rules.endowment} that the investor has"
        )
    return amount


def to_return(text: str, investment: float, units: Units, rules: Rules = PAPER) -> float:
    """The amount returned, likewise."""
    value = _value("return", text, units)
    received = round(rules.multiplier * investment, 9)
    if units is Units.ACTIONS:
        a = rules.investment_action(investment)
        if value and not a:
            raise ValueError(f"the return action {text} follows no investment, so it must be 0")
        return min(rules.return_worth(a, int(value)), received)
    amount = round(value if units is Units.AMOUNTS else value * received, 9)
    if amount > received:
        raise ValueError(
            f"the return {text} is above the {received:g} that the trustee received "
            f"({rules.multiplier} × {investment:g})"
        )
    return amount


def doubt(entries: Sequence[Entry], rules: Rules) -> str | None:
    """Why the table as a whole does not look like amounts, with the flag that would say so.

    A few impossible values are typing errors, and get messages of their own.
    """
    parsed = ((number(e.investment), number(e.returned)) for e in entries)
    pairs = [(x, y) for x, y in parsed if x is not None and y is not None and min(x, y) >= 0]
    if not any(x or y for x, y in pairs):
        return None
    xs, ys = zip(*pairs, strict=True)
    seen, returns = set(xs + ys), set(ys)

    def many(count: int) -> bool:
        return count >= max(3, len(pairs) / 4)

    if all(e.investment.endswith("%") for e in entries if not is_missing(e.investment)):
        return "the values are marked as percentages. If so, add --units percent"
    if many(sum(rules.endowment < x <= 100 for x in xs)):
        return "many investments are above 20, like percentages. If so, add --units percent"
    if seen <= set(range(ACTIONS)):
        return "every value is 0, 1, 2, 3 or 4, like grid actions. If so, add --units actions"
    if seen <= set(range(1, ACTIONS + 1)) and len(set(xs)) > 1:
        return (
            "every value is 1, 2, 3, 4 or 5, like grid actions counted from 1. "
            "If so, subtract 1 and add --units actions"
        )
    if max(seen) <= 1:
        return "no value is above 1, like proportions. If so, add --units proportions"
    marked = sum(e.returned.endswith("%") for e in entries)
    if many(marked) or many(sum(rules.multiplier * x + 1e-9 < y <= 100 for x, y in pairs)):
        return (
            "many returns are above what the trustee received, or marked as percentages. "
            "If they are percentages, add --return-units percent"
        )
    if max(ys) <= 1 and returns - {0, 1}:
        return "no return is above 1, like proportions. If so, add --return-units proportions"
    if returns <= set(range(ACTIONS)) and len(returns) > 2 and sum(x >= 10 for x in xs) >= 10:
        return "every return is 0 to 4, like grid actions. If so, add --return-units actions"
    return None
