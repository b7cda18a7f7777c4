"""The columns that only their content gives away: one small step for each."""

import re
from typing import Final

from model_agent.rules import ROLES
from mrt.tables.header import AMOUNTS, Header
from mrt.tables.headings import key, words
from mrt.tables.numbers import is_unnamed, number, whole
from mrt.tables.placement import Layout
from mrt.tables.vocabulary import NAMES, ROLE_WORDS
from mrt.tables.wording import listing

__all__ = ["complete"]

_IDENTIFIERS: Final = ("game", "pair", "person", "investor", "trustee")
_ID_WORDS: Final = {"id", "code", "nr", "no", "number", "name", "label", "identifier", "pseudonym"}
_NOT_THE_INVESTORS: Final = {"trustee", "receiver", "responder", "b", "2", "total", "sum", "effect"}
_TRAITS: Final = re.compile(
    r"(?<![a-z])age|sex|gender|score|total|sum|mean|date|time|comment|note|pay|earn|gr[ou]+p"
)
_ROW_NAMES: Final = re.compile(r"|x|x?1|unnamed0|index|v1")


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
        cells = (row[i] for row in header.sample if row[i])
        if not ROLE_WORDS.get(key(first := next(cells, ""))):
            continue
        roles = {ROLE_WORDS.get(key(cell)) for cell in {first, *cells}}
        # One role throughout may as well be the computer's, unless the heading says otherwise.
        own = re.search("role|type|side|player|position|played", heading.casefold())
        if roles <= set(ROLES) and (own or len(roles) == 2):
            layout.columns = {what: j for what, j in columns.items() if j != i} | {"role": i}
            return


def _free(layout: Layout, header: Header) -> list[int]:
    """The columns that nothing has claimed."""
    return sorted(set(range(len(header.texts))) - layout.used - set(layout.covariates.values()))


def _date_as_session(layout: Layout, header: Header) -> None:
    """z-Tree names a session by when it began."""
    for i in (i for i in _free(layout, header) if key(header.texts[i]) in ("date", "sessiondate")):
        if len({cells[i] for cells in header.sample}) <= len(header.sample) / (
            2 if layout.wide else 10
        ):
            layout.columns.setdefault("session", i)


def _stake_by_its_name(layout: Layout, header: Header) -> None:
    """A name that may be the endowment's. A later step sees whether the values fit."""
    for i in _free(layout, header):
        parts = set(words(header.texts[i]))
        if "endow" in key(header.texts[i]) and parts.isdisjoint(_NOT_THE_INVESTORS):
            layout.columns["stake"] = i
            return


def _repeats(header: Header, columns: list[int]) -> int:
    rows = [tuple(cells[i] for i in columns) for cells in header.sample]
    return len(rows) - len(set(rows))


def _identifies(layout: Layout, header: Header, column: int, known: list[int]) -> bool:
    """`known` are the columns that tell one person's rows apart."""
    heading = header.texts[column]
    values = [cells[column] for cells in header.sample if not is_unnamed(cells[column])]
    if not values or _TRAITS.search(heading.casefold()):
        return False
    ends = words(heading)[:1] + words(heading)[-1:]
    named = not _ID_WORDS.isdisjoint(ends) or bool(re.search("(?<![al])id$", key(heading)))
    if not layout.wide and 2 * len(set(values)) > len(header.sample):
        return False
    if not layout.wide and "game" not in layout.columns:
        return named
    if (
        2 * len(values) <= len(header.sample)
        or _repeats(header, [column, *known]) > len(values) / 4
    ):
        return False
    if _ROW_NAMES.fullmatch(key(heading)):
        return values != list(map(str, range(len(values))))
    wordy = all(number(value) is None and len(value) < 40 for value in values)
    coded = wordy and all(re.fullmatch(r"[^\W\d][\w-]*\d[\w-]*", value) for value in values)
    leading = column < min(layout.wide[min(layout.wide)] if layout.wide else known)
    return named or coded or (leading and (wordy or column == 0))


def _identifier_by_its_values(layout: Layout, header: Header) -> None:
    """Without its identifiers a fit cannot be joined to anything, so an unusual name will do."""
    columns = layout.columns
    known = [columns[what] for what in ("game", "round", "number", "session") if what in columns]
    crowded = "game" in columns and _repeats(header, known) >= len(header.sample) / 4
    if (columns.keys() & _IDENTIFIERS) - ({"game"} if crowded else set()):
        return
    found = [i for i in _free(layout, header)[:200] if _identifies(layout, header, i, known)]
    if found:
        columns["person"] = min(
            found,
            key=lambda i: (
                bool(_ROW_NAMES.fullmatch(key(header.texts[i]))),
                _repeats(header, [i, *known]),
            ),
        )
        layout.notes.append(
            f"{layout.headings['person']} is taken as the person; --person-column names another."
        )


def _unread_counter(layout: Layout, header: Header, in_folder: bool) -> None:
    """The order of the rows must not stand in for a round column that has an unusual name."""
    if layout.by_round or "round" in layout.columns or not header.sample:
        return
    ids = [layout.columns[what] for what in _IDENTIFIERS if what in layout.columns]
    rows = [c for c in header.sample if all(c[i] == header.sample[0][i] for i in ids)][:100]
    for i in _free(layout, header):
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


def complete(layout: Layout, header: Header, in_folder: bool) -> None:
    """Add what the rows below the header show. In a folder, a file's name is its identifier."""
    _covariates(layout, header)
    _id_as_game_or_person(layout, header)
    _role_by_its_words(layout, header)
    _date_as_session(layout, header)
    _stake_by_its_name(layout, header)
    if not in_folder:
        _identifier_by_its_values(layout, header)
    _unread_counter(layout, header, in_folder)
    _lookalikes(layout, header)
