"""How large a table may be. Each limit is far above real use, and is checked before the work."""

from collections.abc import Iterable, Iterator
from typing import Final

from mrt.errors import UserError

__all__ = ["MAX_BYTES", "MOST", "LimitError", "check_limit", "within_limits"]

MAX_BYTES: Final = 200_000_000
MOST: Final = {
    "columns": 50_000,
    "rows": 2_000_000,
    "rounds": 2_000_000,
    "cells": 50_000_000,
    "characters in one cell": 1_000_000,
    "files": 20_000,
}


class LimitError(UserError):
    """A file or folder that is too large to read."""


def check_limit(name: str, what: str, count: int) -> None:
    """`what` is a key of `MOST`."""
    if count > MOST[what]:
        raise LimitError(f"{name} has more than the limit of {MOST[what]:,} {what}.")


def within_limits(rows: Iterable[list[str]], name: str) -> Iterator[list[str]]:
    """The same rows, up to the first that passes a limit."""
    cells = 0
    for count, row in enumerate(rows, 1):
        check_limit(name, "rows", count)
        if row:
            cells += len(row)
            check_limit(name, "columns", len(row))
            check_limit(name, "cells", cells)
            check_limit(name, "characters in one cell", max(map(len, row)))
        yield row
