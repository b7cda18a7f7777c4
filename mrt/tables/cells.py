"""Any table that a user hands in, as rows of trimmed text."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Final, NamedTuple

from mrt.errors import UserError
from mrt.tables import text, workbook
from trust_study.formulas import restore

__all__ = ["MAX_BYTES", "Row", "parse_rows", "read_bytes", "read_rows"]

MAX_BYTES: Final = 200_000_000

_PADDING = re.compile(r"^[\s\u200b\u2060]+|[\s\u200b\u2060]+$")


class Row(NamedTuple):
    """A row that is not empty. `number` is the one that a spreadsheet shows beside it."""

    number: int
    cells: list[str]


def read_bytes(path: Path) -> bytes:
    """The content of a file that is within the size limit."""
    try:
        if path.is_dir():
            raise UserError(f"{path} is a folder. Name the table inside it.")
        size = path.stat().st_size
        if size <= MAX_BYTES:
            with path.open("rb") as file:
                data = file.read(size or MAX_BYTES + 1)  # A pipe has no size.
            if len(data) <= MAX_BYTES:
                return data
    except FileNotFoundError:
        raise UserError(f"There is no file {path}.") from None
    except OSError as error:
        raise UserError(f"Cannot read {path}: {error.strerror}.") from None
    raise UserError(f"{path.name} is larger than the limit of {MAX_BYTES // 10**6} MB.")


def _clean(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", _PADDING.sub("", cell))
    return restore(cell.strip()).strip()


def _rows(raw: Iterable[list[str]]) -> Iterator[Row]:
    rows = (Row(number, [_clean(cell) for cell in cells]) for number, cells in enumerate(raw, 1))
    return (row for row in rows if any(row.cells))


def parse_rows(
    data: bytes,
    name: str,
    *,
    encoding: str | None = None,
    sheet: str | None = None,
    suits: Callable[[Iterator[Row]], bool] = any,
) -> tuple[Iterator[Row], list[str]]:
    """The rows in a file's content, one at a time, and notes on whatever had to be guessed.

    Unless a workbook's `sheet` is named, the first that `suits` is read.
    """
    raw: Iterable[list[str]]
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise UserError(
            f"{name} is an old Excel file, or has a password. Save it as plain xlsx or CSV."
        )
    if data.startswith(b"PK\x03\x04"):
        raw, note = workbook.read_sheet(data, name, sheet, MAX_BYTES, lambda s: suits(_rows(s)))
    else:
        content, guessed = text.decode(data, name, encoding)
        raw = text.split(content, name)
        note = guessed and f"Read as {guessed} text. If names look wrong, state the --encoding."
    return _rows(raw), [note] if note else []


def read_rows(
    path: Path | str, *, encoding: str | None = None, sheet: str | None = None
) -> list[Row]:
    """The rows of a CSV, TSV or xlsx file in any encoding, without the empty ones.

    Rows may differ in length, and a title may come before the header.
    """
    path = Path(path)
    return list(parse_rows(read_bytes(path), path.name, encoding=encoding, sheet=sheet)[0])
