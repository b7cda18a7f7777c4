"""A progress bar with the time left, or occasional lines where there is no terminal."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

from rich import progress
from rich.console import Console

__all__ = ["progress_bar", "say"]

_LINE_SECONDS = 30


def say(message: str) -> None:
    """Tell the user how things stand."""
    Console(stderr=True).print(message, markup=False, highlight=False, emoji=False, soft_wrap=True)


@contextmanager
def progress_bar(label: str, total: int) -> Iterator[Callable[[int], None]]:
    """Yields a function to call with the number of steps just finished."""
    console = Console(stderr=True)
    bar = progress.Progress(
        progress.TextColumn(label, markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("gone,"),
        progress.TimeRemainingColumn(),
        progress.TextColumn("left"),
        console=console,
        refresh_per_second=2,
        speed_estimate_period=3600,
        disable=not console.is_terminal,
    )
    task = bar.add_task(label, total=total)
    started = spoke = time.monotonic()
    done = 0

    def advance(steps: int) -> None:
        nonlocal done, spoke
        done += steps
        bar.advance(task, steps)
        now = time.monotonic()
        if bar.disable and steps and now - spoke > _LINE_SECONDS:
            spoke = now
            left = timedelta(seconds=round((now - started) * (total - done) / done))
            say(f"{label}: {done / total:.0%}, {left} left")

    if bar.disable:
        say(f"{label}…")
        yield advance
    else:
        with bar:
            yield advance
