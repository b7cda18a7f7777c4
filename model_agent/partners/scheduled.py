"""The scheduled partner: it gives a share by a table of rounds and investments.

A row of the table has these keys:

    rounds, investments   where the row holds: 4, [1, 5], "1-5" or "6-"; everywhere if absent
    share                 0 to 1, of the endowment or of what the trustee received; or a list
    chances               for a list of shares, how probable each is; equally if absent
"""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from model_agent.checks import SettingError, number_between, one_of, whole_number
from model_agent.partners.strategy import AmountStrategy, Turn
from model_agent.rules import Role, Rules

__all__ = ["Scheduled", "check_schedule"]

Row = Mapping[str, Any]

_EXAMPLE = '[{ rounds = "1-5", share = 0.5 }, { rounds = "6-", share = [0, 0.1] }]'
_RANGE = re.compile(r"\s*(\d+)\s*(?:([-–])\s*(\d*)\s*)?")


def _nearest(amount: float) -> int:
    """Halves round down, as everywhere in the game, and 0.1 × 15 is a half."""
    return math.ceil(round(amount, 9) - 0.5)


def _holds(span: Sequence[int], number: int) -> bool:
    return span[0] <= number <= span[1]


@dataclass(frozen=True)
class Scheduled(AmountStrategy):
    """Sends or returns the share that its table gives, to the nearest whole point."""

    schedule: Sequence[Row]

    def amounts(self, turn: Turn) -> Sequence[tuple[int, float]]:
        rows = [row for row in self.schedule if _holds(row["rounds"], turn.round)]
        pot: float = turn.rules.endowment
        if turn.investment is not None:
            pot = turn.rules.multiplier * turn.investment
            rows = [row for row in rows if _holds(row["investments"], math.ceil(turn.investment))]
        (row,) = rows
        paid = [min(_nearest(share * pot), int(pot)) for share in row["share"]]
        return list(zip(paid, row["chances"], strict=True))


def _span(name: str, value: object, low: int, high: int) -> list[int]:
    ends = value if isinstance(value, list | tuple) else [value, value]
    if isinstance(value, str) and (match := _RANGE.fullmatch(value)):
        first, dash, last = match.groups()
        ends = [int(first), int(last or (high if dash else first))]
    if len(ends) != 2 or any(isinstance(end, str) for end in ends):
        raise SettingError(f'{name} must look like 4, [1, 5], "1-5" or "6-", not {value!r}')
    start = whole_number(f"the start of {name}", ends[0], low, high)
    return [start, whole_number(f"the end of {name}", ends[1], start, high)]


def _fractions(name: str, value: object) -> list[float]:
    values = value if isinstance(value, list | tuple) and value else [value]
    return [number_between(name, each, 0, 1) for each in values]


def _check_row(where: str, row: object, role: Role, rules: Rules) -> Row:
    if not isinstance(row, Mapping):
        raise SettingError(f"{where} must be a table such as {{ share = 0.5 }}, not {row!r}")
    for key in row:
        one_of(f"a key in {where}", key, ("rounds", "investments", "share", "chances"))
    if "share" not in row:
        raise SettingError(f"{where} needs a share, such as share = 0.5")
    shares = _fractions(f"share in {where}", row["share"])
    chances = _fractions(f"chances in {where}", row.get("chances", [1 / len(shares)] * len(shares)))
    if len(chances) != len(shares) or abs(sum(chances) - 1) > 1e-6:
        raise SettingError(
            f"chances in {where} must be one number for each share, with a sum of 1, "
            f"not {row['chances']!r}"
        )
    checked = {"rounds": _span(f"rounds in {where}", row.get("rounds", "1-"), 1, rules.rounds)}
    if role == "trustee":
        span = row.get("investments", "0-")
        checked["investments"] = _span(f"investments in {where}", span, 0, rules.endowment)
    elif "investments" in row:
        raise SettingError(
            f"{where} depends on the investment, so only a trustee can follow it: put kind and "
            "schedule under the partner's `trustee` key"
        )
    return {**checked, "share": shares, "chances": chances}


def _check_cover(rows: Mapping[int, Row], rounds: int, case: str) -> None:
    """Refuse numbered rows unless exactly one of them holds in each round."""
    due, previous = 1, 0
    for number, row in sorted(rows.items(), key=lambda item: item[1]["rounds"]):
        first, last = row["rounds"]
        if first < due:
            one, other = sorted((previous, number))
            raise SettingError(
                f"rows {one} and {other} of the schedule both hold for round {first}{case}"
            )
        if first > due:
            break
        due, previous = last + 1, number
    if due <= rounds:
        raise SettingError(f"no row of the schedule holds for round {due}{case}")


def check_schedule(schedule: object, role: Role, rules: Rules) -> list[Row]:
    """The rows with every key filled in, if exactly one of them holds for each possible move."""
    if not isinstance(schedule, list | tuple) or not schedule:
        raise SettingError(f"schedule must be a list of rows such as {_EXAMPLE}, not {schedule!r}")
    rows = {
        number: _check_row(f"row {number} of the schedule", row, role, rules)
        for number, row in enumerate(schedule, start=1)
    }
    if role == "investor":
        _check_cover(rows, rules.rounds, "")
        return list(rows.values())
    # The rows that hold change only at these investments. An investment of 0 needs no row.
    spans = [row["investments"] for row in rows.values()]
    edges = {1, *(first for first, _ in spans), *(last + 1 for _, last in spans)}
    edges -= {0, rules.endowment + 1}
    for x in sorted(edges):
        held = {number: row for number, row in rows.items() if _holds(row["investments"], x)}
        _check_cover(held, rules.rounds, f" with an investment of {x}" if len(edges) > 1 else "")
    return list(rows.values())
