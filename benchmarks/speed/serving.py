"""The real server on loopback: how soon it is ready, and how many people it holds.

python -m benchmarks.speed.serving   Only the shares of the baseline's crowd, within 7 minutes.
"""

import os
import statistics
import tempfile
import time
from contextlib import ExitStack
from unittest import mock

import psutil

from benchmarks.speed.measuring import print_table
from model_agent import warm_up
from mrt.loadtest import Crowd, Result, scratch_server
from mrt.loadtest.player import Player
from mrt.loadtest.scratch import ScratchServer

_WINDOW_SECONDS = 20
_SAMPLE = 100
# Crowds to try, in percent of the number that the baseline's speed over the sample suggests.
_LADDER = (20, 40, 50, 60, 70, *range(75, 205, 5))
_PARTNERS = ("baseline", "default", "hardest", "probe")

# For the shares. A brisk crowd loads the server as a larger one does, and gathers sooner.
_BRISK = (1, 3)
_SHORT_WINDOW_SECONDS = 9
_STEPS = (0.12, 0.08, 0.04, 0.04, 0.04, 0.04, 0.04)
_SETTLED = 2  # The sizes that are left out of the mean.
_BUDGET_SECONDS = 410


def _first_page_seconds() -> float:
    started = time.perf_counter()
    with scratch_server() as server:
        player = Player(server.port, 0, server.wording, 60)
        player.open(server.link("first"))
        seconds = time.perf_counter() - started
        player.browser.close()
    return seconds


def start() -> None:
    """From `mrt serve` on a new study folder to a participant's first page."""
    warm_up()
    with tempfile.TemporaryDirectory() as empty, mock.patch.dict(os.environ, NUMBA_CACHE_DIR=empty):
        cold = _first_page_seconds()
    warm = sorted(_first_page_seconds() for _ in range(3))[1]
    print_table(
        ("First start, which compiles", "Later starts"), [(f"{cold:.1f} s", f"{warm:.1f} s")]
    )


def _climb(crowds: dict[str, Crowd]) -> dict[str, list[Result]]:
    """Raise all crowds in step, each until a size fails twice.

    Near the limit, a slow minute of the machine weighs more than any partner. So the partners take
    turns at each size, and one that fails has a second try after the others.
    """
    crowds["baseline"].gather(_SAMPLE)
    saturation = crowds["baseline"].saturation
    results: dict[str, list[Result]] = {partner: [] for partner in crowds}
    climbing = list(crowds)
    for percent in _LADDER:
        people, failing = round(saturation * percent / 100), climbing
        for _ in range(2):
            for partner in failing:
                results[partner].append(crowds[partner].measure(people, _WINDOW_SECONDS))
            failing = [partner for partner in failing if not results[partner][-1].holds]
        climbing = [partner for partner in climbing if partner not in failing]
    return results


def _outcome(tries: list[Result]) -> tuple[int, str]:
    faults = sum(sum(result.errors.values()) + result.wrong_rows for result in tries)
    return faults, ", ".join(f"{result.people}: {result.p95_ms:.0f}" for result in tries)


def _load(database: str) -> None:
    warm_up()
    with ExitStack() as stack:
        crowds = {}
        for partner in _PARTNERS:
            server = scratch_server(partner=partner, postgresql=database == "PostgreSQL")
            crowds[partner] = stack.enter_context(Crowd(stack.enter_context(server)))
        results = _climb(crowds)
    held = {
        partner: max((result.people for result in tries if result.holds), default=0)
        for partner, tries in results.items()
    }
    print_table(
        (database, "People held", "Of baseline", "Errors or wrong rows", "People: 95% ms"),
        (
            (
                partner,
                held[partner],
                f"{held[partner] / max(held['baseline'], 1):.0%}",
                *_outcome(tries),
            )
            for partner, tries in results.items()
        ),
    )


def sqlite() -> None:
    """The most people at once for each partner, half of them in each role."""
    _load("SQLite")


def postgresql() -> None:
    """The same on a scratch PostgreSQL cluster."""
    _load("PostgreSQL")


class _Staircase:
    """One server's crowd, which grows by a step whenever it holds and shrinks when it does not."""

    def __init__(self, server: ScratchServer, crowd: Crowd) -> None:
        self._crowd = crowd
        [self._process] = psutil.Process(server.pid).children()
        crowd.gather(_SAMPLE // 2)
        self.sizes = [crowd.saturation]
        self.results: list[Result] = []
        self.cpu_seconds, self.pages = 0.0, 0

    def _used(self) -> float:
        times = self._process.cpu_times()
        return times.user + times.system

    def take(self, step: float) -> None:
        people = max(round(self.sizes[-1]), 1)
        self._crowd.gather(people)
        used, pages = self._used(), self._crowd.pages
        self.results.append(self._crowd.measure(people, _SHORT_WINDOW_SECONDS))
        self.cpu_seconds += self._used() - used
        self.pages += self._crowd.pages - pages
        self.sizes.append(self.sizes[-1] * (1 + step) ** (1 if self.results[-1].holds else -1))

    @property
    def held(self) -> float:
        """The size about which it swings, which holds every other time."""
        return statistics.geometric_mean(self.sizes[_SETTLED:] or self.sizes[-1:])

    @property
    def has_settled(self) -> bool:
        """Whether the later crowds lay on both sides of the limit."""
        return len({result.holds for result in self.results[_SETTLED:]}) == 2


def shares() -> None:
    """The share of the baseline's people that other partners hold on SQLite, and a page's cost."""
    warm_up()
    deadline = time.monotonic() + _BUDGET_SECONDS
    with ExitStack() as stack:
        stairs = {}
        for partner in ("baseline", "default", "probe"):
            server = stack.enter_context(scratch_server(partner=partner))
            stairs[partner] = _Staircase(server, stack.enter_context(Crowd(server, _BRISK)))
        turn_seconds = 1.2 * len(stairs) * (_SHORT_WINDOW_SECONDS + statistics.mean(_BRISK))
        for step in _STEPS:
            for staircase in stairs.values():
                staircase.take(step)
            if time.monotonic() + turn_seconds > deadline:
                break
    print_table(
        (
            "SQLite", "Brisk people held", "Of baseline", "Server's CPU for a page",
            "Errors or wrong rows", "People: 95% ms",
        ),
        (
            (
                partner,
                f"{staircase.held:.0f}{'' if staircase.has_settled else ' (not settled)'}",
                f"{staircase.held / stairs['baseline'].held:.0%}",
                f"{1000 * staircase.cpu_seconds / staircase.pages:.1f} ms",
                *_outcome(staircase.results),
            )
            for partner, staircase in stairs.items()
        ),
    )  # fmt: skip


if __name__ == "__main__":
    shares()
