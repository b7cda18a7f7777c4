"""The real server on loopback: how soon it is ready, and how many people it holds."""

import os
import tempfile
import time
from collections.abc import Iterator
from unittest import mock

from benchmarks.speed.measuring import print_table
from model_agent import warm_up
from mrt.loadtest import Crowd, Result, capacity, find_limit, scratch_server
from mrt.loadtest.player import Player

_WINDOW_SECONDS = 30
_PARTNERS = ("baseline", "default", "hardest", "probe")


def _first_page_seconds() -> float:
    started = time.perf_counter()
    with scratch_server() as server:
        player = Player(server.port, 0, server.wording, 60)
        player.open("/online?PROLIFIC_PID=first")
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


def _crowds(partner: str, postgresql: bool, guess: int | None) -> list[Result]:
    with scratch_server(partner=partner, postgresql=postgresql) as server, Crowd(server) as crowd:
        return list(find_limit(crowd, _WINDOW_SECONDS, start=guess, trials=6, precision=0.05))


def _capacity_rows(postgresql: bool) -> Iterator[tuple[object, ...]]:
    baseline = 0
    for partner in _PARTNERS:
        results = _crowds(partner, postgresql, round(0.9 * baseline) or None)
        held = capacity(results)
        baseline = baseline or held
        tried = ", ".join(
            f"{result.people}: {result.p95_ms:.0f}"
            for result in sorted(results, key=lambda result: result.people)
        )
        faults = sum(sum(result.errors.values()) + result.wrong_rows for result in results)
        yield partner, held, f"{held / max(baseline, 1):.0%}", faults, tried


def _load(database: str) -> None:
    warm_up()
    header = (database, "People held", "Of baseline", "Errors or wrong rows", "People: 95% ms")
    print_table(header, _capacity_rows(database == "PostgreSQL"))


def sqlite() -> None:
    """The most people at once for each partner, half of them in each role."""
    _load("SQLite")


def postgresql() -> None:
    """The same on a scratch PostgreSQL cluster."""
    _load("PostgreSQL")
