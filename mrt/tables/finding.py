"""Finding a table's header, and the columns that only their content gives away."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import Final

from mrt.errors import UserError
from mrt.tables.cells import Row
from mrt.tables.header import AMOUNTS, Header
from mrt.tables.headings import key, words
from mrt.tables.limits import LimitError
from mrt.tables.numbers import is_missing, is_unnamed, number, whole
from mrt.tables.options import Options
from mrt.tables.placement import Layout
from mrt.tables.vocabulary import NAMES, ROLE_WORDS
from mrt.tables.wording import listing

__all__ = ["TITLE_ROWS", "NoGamesError", "holds_games", "no_layout", "read_header"]

TITLE_ROWS: Final = 50
_SAMPLE_ROWS: Final = 1000
_SAMPLE_CELLS: Final = 2_000_000
_HEADER_CELLS: Final = 60_000
_IDENTIFIERS: Final = ("game", "pair", "person", "investor", "trustee")
_ID_WORDS: Final = {"id", "code", "nr", "no", "number", "name", "label", "identifier", "pseudonym"}
_TRAITS: Final = re.compile(
    r"(?<![a-z])age|sex|gender|score|total|sum|mean|date|time|comment|note|pay|earn|gr[ou]+p"
)
_ROW_NAMES: Final = re.compile(r"|x|x?1|unnamed0|index|v1")


class NoGamesError(UserError):
    """A table that is about something else."""


def _id_as_game_or_person(layout: Layout, header: Header) -> None:
    """A column called just "id" is the person's, unless another column is that."""
    column = layout.columns.pop("id", None)
    if column is None:
        return
    if "person" not in layout.columns:
        layout.columns["person"] = column
    elif not {"game", "pair"} & layout.columns.keys():
        values = [cells[column] for cells in header.sample]
        counts_rows = not layout.by_round and len(set(values)) == len(values)
        person = key(header.texts[layout.columns["person"]])
        plain = person in NAMES["person"][: NAMES["person"].index("pid") + 1]
        if not counts_rows and "person" not in header.stated:
            layout.columns["team" if plain else "game"] = column


def _role_by_its_words(layout: Layout, header: Header) -> None:
    """A column that holds nothing but investors and trustees is the role, whatever its name."""
    columns = layout.columns
    if "role" in columns or any("role" in each for each in layout.by_round.values()):
        return
    taken = layout.used - {columns.get("position"), columns.get("person")}
    for i, heading in enumerate(header.texts):
        if i in taken or re.search("partner|other|opponent|comput|co.?player", heading.casefold()):
            continue
        roles = (ROLE_WORDS.get(key(cells[i])) for cells in header.sample if cells[i])
        if next(roles, None) in ("investor", "trustee") and all(roles):
            layout.columns = {what: j for what, j in columns.items() if j != i} | {"role": i}
            return


def _identifies(layout: Layout, header: Header, column: int) -> bool:
    rows = [cells for cells in header.sample if not is_unnamed(cells[column])]
    values = [cells[column] for cells in rows]
    worded = bool(
        _ID_WORDS & set(words(header.texts[column])[-1:] + words(header.texts[column])[:1])
    )
    if not values or _TRAITS.search(header.texts[column].casefold()):
        return False
    if not layout.by_round:
        return worded and 2 * len(set(values)) <= len(header.sample)
    if 2 * len(values) <= len(header.sample) or len(set(values)) < len(values):
        return False
    if _ROW_NAMES.fullmatch(key(header.texts[column])):
        return values != list(map(str, range(len(values))))
    wordy = all(number(value) is None and len(value) < 40 for value in values)
    leading = column < min(layout.by_round[min(layout.by_round)].values())
    return worded or (leading and (wordy or column == 0))


def _identifier_by_its_values(layout: Layout, header: Header) -> None:
    """Without its identifiers a fit cannot be joined to anything, so an unusual name will do."""
    if layout.columns.keys() & _IDENTIFIERS:
        return
    free = sorted(set(range(len(header.texts))) - layout.used - set(layout.covariates.values()))
    found = [i for i in free[:200] if _identifies(layout, header, i)]
    found.sort(key=lambda i: bool(_ROW_NAMES.fullmatch(key(header.texts[i]))))
    if found:
        layout.columns["person"] = found[0]
        layout.notes.append(
            f"{layout.headings['person']} is taken as the identifier; --game-column names another."
        )


def _unread_counter(layout: Layout, header: Header, in_folder: bool) -> None:
    """The order of the rows must not stand in for a round column that has an unusual name."""
    if layout.by_round or "round" in layout.columns or not header.sample:
        return
    ids = [layout.columns[what] for what in _IDENTIFIERS if what in layout.columns]
    rows = [c for c in header.sample if all(c[i] == header.sample[0][i] for i in ids)][:100]
    for i in sorted(set(range(len(header.texts))) - layout.used):
        values = list(dict.fromkeys(whole(cells[i]) for cells in rows))
        counts = any(set(values) == set(range(n, n + len(values))) for n in (0, 1))
        if not counts or len(values) < 3 or (ids and len(values) < len(rows)):
            continue
        in_order = values == sorted(values, key=lambda value: value or 0)
        if in_order and (in_folder or _ROW_NAMES.fullmatch(key(header.texts[i]))):
            return
        if in_order or len(values) == len(rows) >= 8:
            raise header.lacks(["round"])


def _lookalikes(layout: Layout, header: Header) -> None:
    """Say which columns begin like those of the rounds, and are not read."""
    if layout.by_round:
        first = layout.by_round[max(layout.by_round)]
        stems = {re.split(r"\d", key(header.texts[first[what]]))[0] for what in AMOUNTS} - {""}
        used = layout.used
        if alike := [
            header.row.cells[i]
            for i, text in enumerate(header.texts)
            if i not in used and re.split(r"\d", key(text))[0] in stems
        ]:
            layout.notes.append(f"Not taken for rounds: {listing(alike)}.")


def _covariates(layout: Layout, header: Header) -> None:
    for name in header.options.covariates:
        if places := header.named(name):
            layout.covariates[name] = places[0]


def _candidates(rows: Sequence[Row], options: Options, name: str) -> Iterator[Header]:
    budget = _HEADER_CELLS
    for i, row in enumerate(rows[:TITLE_ROWS]):
        worded = sum(number(cell) is None and not is_missing(cell) for cell in row.cells)
        if budget > 0 and (worded > 1 or not i):
            budget -= len(row.cells)
            yield Header(row, rows[i + 1 :], options, name)


def _first_layout(rows: Sequence[Row], options: Options, name: str) -> tuple[Layout, Header]:
    """A title may name the amounts too, so a header that gives the rounds is preferred."""
    tried = []
    for header in _candidates(rows, options, name):
        if layout := header.long() or header.wide():
            return layout, header
        tried.append(header)
    for header in tried:
        if layout := header.wide_with_one_name() or header.long_without_rounds():
            return layout, header
    raise no_layout(tried, options, name)


def no_layout(tried: Sequence[Header], options: Options, name: str) -> UserError:
    """The error for a table without a header: what the likeliest row lacks."""
    if not tried:
        return NoGamesError(f"{name} is empty.")
    likeliest = max(tried, key=lambda h: (sum(map(h.has, NAMES)), sum(map(bool, h.texts))))
    absent = [w for w in dict.fromkeys([*AMOUNTS, *options.columns]) if not likeliest.has(w)]
    error = likeliest.lacks(absent or ["round"])
    return error if any(map(likeliest.has, AMOUNTS)) else NoGamesError(str(error))


def read_header(
    rows: Iterator[Row], options: Options, name: str, *, in_folder: bool = False
) -> tuple[Layout, Iterator[Row]]:
    """The layout, past any title, and the rows below its header."""
    top, size = [], 0
    for row in islice(rows, TITLE_ROWS + _SAMPLE_ROWS):
        top.append(row)
        size += len(row.cells)
        if size > _SAMPLE_CELLS:
            break
    layout, header = _first_layout(top, options, name)
    _covariates(layout, header)
    _id_as_game_or_person(layout, header)
    _role_by_its_words(layout, header)
    if not in_folder:
        _identifier_by_its_values(layout, header)
    _unread_counter(layout, header, in_folder)
    _lookalikes(layout, header)
    return layout, chain((row for row in top if row.number > layout.header.number), rows)


def holds_games(rows: Iterator[Row], options: Options) -> bool:
    """Whether these rows are a table of games."""
    try:
        read_header(rows, options, "")
    except LimitError:
        raise
    except UserError:
        return False
    return True
