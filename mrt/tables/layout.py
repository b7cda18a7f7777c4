"""A table's header on its own, for programs that go through the rows themselves.

`read_game_file` also looks at the rows below a header, and so understands more tables.
"""

from collections.abc import Iterator, Mapping
from itertools import islice

from mrt.errors import UserError
from mrt.tables.cells import Row
from mrt.tables.finding import TITLE_ROWS, no_layout
from mrt.tables.header import Header
from mrt.tables.options import Options
from mrt.tables.placement import Layout
from mrt.tables.vocabulary import NAMES

__all__ = ["NAMES", "Layout", "find_layout", "has_layout"]


def find_layout(rows: Iterator[Row], stated: Mapping[str, str], name: str) -> Layout:
    """Read up to and including the header, past any title."""
    options, tried = Options(stated), []
    for row in islice(rows, TITLE_ROWS):
        tried.append(header := Header(row, (), options, name))
        if layout := header.long() or header.wide():
            for what in ("pair", "person", "id"):
                if what in layout.columns:
                    layout.columns.setdefault("game", layout.columns.pop(what))
            return layout
    raise no_layout(tried, options, name)


def has_layout(rows: Iterator[Row], stated: Mapping[str, str]) -> bool:
    """Whether these rows are a table of games."""
    try:
        find_layout(rows, stated, "")
    except UserError:
        return False
    return True
