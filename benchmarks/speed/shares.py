"""The share of the baseline's people that a server holds with other partners.

A machine's speed can halve within minutes, so one search for each limit would compare the minutes.
Instead the servers take many short turns, and each one's crowd follows its limit up and down.
"""

import statistics
from contextlib import ExitStack

import psutil

from benchmarks.speed.measuring import print_table
from benchmarks.speed.serving import faults
from model_agent import warm_up
from mrt.loadtest import Crowd, Result, scratch_server
from mrt.loadtest.scratch import ScratchServer

_PARTNERS = ("baseline", "default", "probe")
# A brisk crowd loads the server as a larger one does, and gathers sooner.
_BRISK = (1, 3)
_SECONDS = 9
_SAMPLE = 40
_FIRST_SHARE = 0.8  # of the crowd that the baseline's speed over the sample suggests
_SEARCHING_STEP, _STEP = 1.2, 1.06
_MOST_SEARCHING, _COUNTED = 10, 20  # turns


class _Staircase:
    """One server's crowd, which grows by a step whenever it holds and shrinks when it does not."""

    def __init__(self, server: ScratchServer, crowd: Crowd) -> None:
        self.crowd = crowd
        [self._process] = psutil.Process(server.pid).children()
        self.results: list[Result] = []
        self.cpu_seconds, self.pages = 0.0, 0

    def _used(self) -> float:
        times = self._process.cpu_times()
        return times.user + times.system

    @property
    def has_turned(self) -> bool:
        """Whether crowds have lain on both sides of the limit."""
        return len({result.holds for result in self.results}) == 2

    @property
    def next_size(self) -> int:
        last, step = self.results[-1], _STEP if self.has_turned else _SEARCHING_STEP
        change = max(round(last.people * (step - 1) / step**0.5), 1)
        return max(last.people + (change if last.holds else -change), 1)

    def take(self, people: int) -> None:
        self.crowd.gather(people)
        used, pages = self._used(), self.crowd.pages
        self.results.append(self.crowd.measure(people, _SECONDS))
        self.cpu_seconds += self._used() - used
        self.pages += self.crowd.pages - pages

    def held(self, turns: slice = slice(None)) -> float:
        """The size about which the counted turns swing."""
        return statistics.geometric_mean(r.people for r in self.results[-_COUNTED:][turns])


def _climb(stairs: list[_Staircase]) -> None:
    def turn() -> None:
        for staircase in stairs:
            staircase.take(staircase.next_size if staircase.results else first)
        last = (staircase.results[-1] for staircase in stairs)
        print(*(f"{r.people} people: {r.p95_ms:.0f} ms" for r in last), sep=" | ", flush=True)

    stairs[0].crowd.gather(_SAMPLE)
    first = max(round(_FIRST_SHARE * stairs[0].crowd.saturation), 1)
    while not all(staircase.has_turned for staircase in stairs):
        if len(stairs[0].results) == _MOST_SEARCHING:
            raise RuntimeError(f"a server's limit was not found in {_MOST_SEARCHING} turns")
        turn()
    for _ in range(_COUNTED):
        turn()


def _row(staircase: _Staircase, baseline: _Staircase) -> tuple[object, ...]:
    parts = slice(None), slice(_COUNTED // 2), slice(_COUNTED // 2, None)
    whole, early, late = (staircase.held(part) / baseline.held(part) for part in parts)
    return (
        f"{staircase.held():.0f}",
        f"{whole:.0%} ({early:.0%}, {late:.0%})",
        f"{sum(result.holds for result in staircase.results[-_COUNTED:])} of {_COUNTED}",
        f"{1000 * staircase.cpu_seconds / staircase.pages:.1f} ms",
        faults(staircase.results),
    )


def shares() -> None:
    """The share of the baseline's people that other partners hold on SQLite, and a page's cost."""
    warm_up()
    with ExitStack() as stack:
        stairs = {}
        for partner in _PARTNERS:
            server = stack.enter_context(scratch_server(partner=partner))
            stairs[partner] = _Staircase(server, stack.enter_context(Crowd(server, _BRISK)))
        _climb(list(stairs.values()))
    header = (
        "Partner", "Crowd", "Of baseline (each half)", "Turns that held",
        "Server's CPU for a page", "Errors or wrong rows",
    )  # fmt: skip
    print_table(header, ((name, *_row(own, stairs["baseline"])) for name, own in stairs.items()))
