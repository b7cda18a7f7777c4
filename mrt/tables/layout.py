"""Finding a table's header and columns, and turning long and wide rows alike into entries."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import islice

from mrt.errors import UserError
from mrt.tables import exports
from mrt.tables.cells import Row
from mrt.tables.entries import Entry

__all__ = ["NAMES", "Layout", "find_layout", "has_layout"]

# The usual names of each column, without case or punctuation. Earlier names win.
NAMES = {
    "investment": (
        "investment", "investments", "invest", "invested", "inv", "investmentamount",
        "amountinvested", "sent", "amountsent", "sentamount", "send", "offer",
    ),
    "return": (
        "return", "returns", "returned", "ret", "tru", "returnamount", "amountreturned",
        "returnedamount", "repayment", "repaid", "repay", "sentback", "sentbackamount",
        "backtransfer",
    ),
    "round": ("round", "roundnumber", "roundno", "roundnr", "trial", "trialnumber", "period"),
    "game": (
        "game", "gameid", "pair", "pairid", "dyad", "dyadid", "participant", "participantid",
        "participantcode", "subject", "subjectid", "subj", "subjid", "sub", "pid", "id",
    ),
    "group": ("group", "diagnosis", "cohort"),
    "role": ("role", "humanrole"),
    "condition": ("condition",),
    "demo": ("demo",),
    "person": (),
}  # fmt: skip
_WIDE_ONLY = {"investment": ("investor",), "return": ("trustee",)}
_AMOUNTS = ("investment", "return")
_TITLE_ROWS = 50


def _key(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.casefold())


def _numbered(key: str, stem: str) -> int | None:
    """The round in a wide table's column name, such as Inv3, inv_round_3 or r3_inv."""
    number = r"(?:round|trial|r|t)?([0-9]{1,3})"
    match = re.fullmatch(f"{re.escape(stem)}{number}|{number}{re.escape(stem)}", key)
    return int(match[1] or match[2]) if match else None


@dataclass(frozen=True)
class Layout:
    """Where things stand. `wide` gives each round's two columns, and is empty for a long table."""

    header: Row
    columns: dict[str, int]
    wide: dict[int, tuple[int, int]]

    @property
    def states_amounts(self) -> bool:
        """Whether grid actions have columns of their own, as in the tables that `mrt` writes."""
        return {"investment_action", "return_action"} <= set(self.header.cells)

    def describe(self) -> str:
        """Which column was taken for what."""
        names = self.header.cells
        parts = [
            what if names[i] == what else f"{names[i]} as the {what}"
            for what, i in self.columns.items()
        ]
        if self.wide:
            first, last = self.wide[min(self.wide)], self.wide[max(self.wide)]
            parts += [
                f"{names[i]}…{names[j]} as the {what}s"
                for what, i, j in zip(_AMOUNTS, first, last, strict=True)
            ]
        return f"Columns read: {', '.join(parts)}."

    def entries(self, rows: Iterator[Row], covariates: Mapping[str, int]) -> Iterator[Entry]:
        """The rounds in the rows below the header."""
        width = len(self.header.cells)
        # The header comes again wherever files were joined end to end.
        for count, row in enumerate((row for row in rows if row.cells != self.header.cells), 1):
            cells = row.cells + [""] * (width - len(row.cells))
            found = {what: cells[i] for what, i in self.columns.items()}
            entry = Entry(
                row=row.number,
                game=found.get(
                    "game", "" if "person" in found else str(count) if self.wide else "1"
                ),
                person=found.get("person", ""),
                number=found.get("number", ""),
                missed=found.get("missed") == "1",
                rules={
                    n: found[n]
                    for n in ("rounds", "endowment", "multiplier", "length_known")
                    if n in found
                },
                covariates={name: cells[i] for name, i in covariates.items()},
                round=found.get("round", ""),
                investment=found.get("investment", ""),
                returned=found.get("return", ""),
                group=found.get("group", ""),
                role=found.get("role", "both").casefold(),
                condition=found.get("condition", ""),
                demo=found.get("demo") == "1",
                flaw="the row has more cells than the header (is a decimal comma splitting one?)"
                if any(cells[width:])
                else "",
            )
            if not self.wide:
                yield entry
            for number, (i, j) in self.wide.items():
                yield replace(entry, round=str(number), investment=cells[i], returned=cells[j])


class _Header:
    """A row that may be the header. `stated` holds the column names that the user gave."""

    def __init__(self, row: Row, stated: Mapping[str, str], name: str) -> None:
        self.row, self.stated = row, stated
        self.where = f"{name}, row {row.number}"
        self.keys = [_key(cell) for cell in row.cells]

    def _names(self, what: str, more: tuple[str, ...] = ()) -> list[str]:
        if what in self.stated:
            return [_key(self.stated[what])]
        taken = set(map(_key, self.stated.values()))
        return [name for name in NAMES[what] + more if name not in taken]

    def column(self, what: str) -> int | None:
        if what in self.stated and self.row.cells.count(self.stated[what]) == 1:
            return self.row.cells.index(self.stated[what])
        # A unit in brackets, as in "Investment ($)", is no part of the name.
        bare = [_key(re.sub(r"[(\[].*[)\]]$", "", cell)) for cell in self.row.cells]
        for keys in (self.keys, bare):
            for name in self._names(what):
                if keys.count(name) > 1:
                    raise UserError(f"{self.where}: two columns are called {name!r}. Rename one.")
                if name in keys:
                    return keys.index(name)
        return None

    def series(self, what: str) -> dict[int, int]:
        for stem in self._names(what, _WIDE_ONLY[what]):
            found = [
                (n, i) for i, k in enumerate(self.keys) if (n := _numbered(k, stem)) is not None
            ]
            if len(dict(found)) < len(found):
                raise UserError(f"{self.where}: two {what} columns have the same round number.")
            if found:
                return dict(sorted(found))
        return {}

    def lacks(self, what: str) -> UserError:
        called = f"called {self.stated[what]!r}" if what in self.stated else f"for the {what}"
        return UserError(
            f"{self.where}: found no column {called}. Name it with --{what}-column. "
            f"The columns are: {', '.join(filter(None, self.row.cells))[:600]}."
        )

    def layout(self) -> Layout | None:
        investments, returns = map(self.series, _AMOUNTS)
        long = all(self.column(what) is not None for what in (*_AMOUNTS, "round"))
        wide = {}
        if investments and returns and not long:
            if odd := investments.keys() ^ returns.keys():
                raise UserError(
                    f"{self.where}: round {min(odd)} needs both an investment and a return column."
                )
            wide = {number: (i, returns[number]) for number, i in investments.items()}
        elif not long:
            return None
        wanted = [what for what in NAMES if not wide or what not in (*_AMOUNTS, "round")]
        columns = {what: i for what in wanted if (i := self.column(what)) is not None}
        for what in self.stated:
            if what in wanted and what not in columns:
                raise self.lacks(what)
        if "condition" not in columns and "condition" in self.keys:  # in use as the group
            columns["condition"] = self.keys.index("condition")
        if exports.is_export(cells := self.row.cells):
            if "game" not in self.stated:
                columns.pop("game", None)
            known = {what: n for what, n in exports.COLUMNS.items() if what not in self.stated}
            columns |= {what: cells.index(n) for what, n in known.items() if n in cells}
        return Layout(self.row, columns, wide)

    def has(self, what: str) -> bool:
        return self.column(what) is not None or (what in _AMOUNTS and bool(self.series(what)))


def find_layout(rows: Iterator[Row], stated: Mapping[str, str], name: str) -> Layout:
    """Read up to and including the header, past any title."""
    tried = []
    for row in islice(rows, _TITLE_ROWS):
        header = _Header(row, stated, name)
        if layout := header.layout():
            return layout
        tried.append(header)
    if not tried:
        raise UserError(f"{name} is empty.")
    likeliest = max(tried, key=lambda h: (sum(map(h.has, NAMES)), sum(map(bool, h.keys))))
    raise likeliest.lacks(next((w for w in _AMOUNTS if not likeliest.has(w)), "round"))


def has_layout(rows: Iterator[Row], stated: Mapping[str, str]) -> bool:
    """Whether these rows are a table of games."""
    try:
        find_layout(rows, stated, "")
    except UserError:
        return False
    return True
