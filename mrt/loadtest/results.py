"""What a crowd of one size experienced."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Final

from trust_study.settings import Settings

__all__ = ["LIMIT_MS", "Result", "capacity", "wrong_rows"]

LIMIT_MS: Final = 500


@dataclass(frozen=True)
class Result:
    """A page's time runs from the click until the next page and its files have arrived.

    Each poll of a waiting page counts as a page. `rows` counts the choices that the server has
    acknowledged since it started, and `wrong_rows` those that its log lacks, alters or invents.
    `client_load` is the share of one core that the simulated people themselves took.
    """

    people: int
    seconds: float
    page_ms: Sequence[float]
    errors: Mapping[str, int]
    rows: int
    wrong_rows: int
    client_load: float

    def percentile(self, percent: float) -> float:
        """The page time in milliseconds that this share of pages kept within."""
        if not self.page_ms:
            return math.inf
        return sorted(self.page_ms)[max(0, math.ceil(percent * len(self.page_ms) / 100) - 1)]

    @property
    def p95_ms(self) -> float:
        return self.percentile(95)

    @property
    def holds(self) -> bool:
        """Whether 95% of pages were quick enough, with no error and every row present."""
        return self.p95_ms < LIMIT_MS and not self.errors and not self.wrong_rows


def capacity(results: Iterable[Result]) -> int:
    """The most people who were held, below the fewest who were not. 0 if there is no such crowd."""
    results = list(results)
    broke = min((result.people for result in results if not result.holds), default=math.inf)
    return max((r.people for r in results if r.holds and r.people < broke), default=0)


def _playing_order(settings: Settings) -> list[tuple[int, int]]:
    """The game and the round of each of a person's choices."""
    games = range(1, max(len(settings.conditions.sequence), 1) + 1)
    order = [(game, number) for game in games for number in range(1, settings.rules.rounds + 1)]
    return sorted(order, key=lambda place: place[1]) if settings.conditions.interleaved else order


def wrong_rows(
    acknowledged: Mapping[str, Sequence[int]],
    unanswered: set[str],
    log: Iterable[Mapping[str, str]],
    settings: Settings | None = None,
) -> int:
    """How many rows of `log` are missing, altered, doubled, or were chosen by nobody.

    Those whose last request went `unanswered` may have one round more than was acknowledged.
    """
    order, logged = _playing_order(settings or Settings()), defaultdict(list)
    for row in log:
        own_move = "investment" if row["role"] == "investor" else "return"
        place = int(row.get("game_number", 1)), int(row["round"])
        logged[row["participant"], place].append(int(row[own_move]))
    wrong = 0
    for participant, choices in acknowledged.items():
        wrong += max(len(choices) - len(order), 0)
        for place, amount in zip(order, choices, strict=False):
            wrong += logged.pop((participant, place), None) != [amount]
        if participant in unanswered and len(choices) < len(order):
            logged.pop((participant, order[len(choices)]), None)
    return wrong + len(logged)
