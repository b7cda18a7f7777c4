"""Excel workbooks: each cell as the text that its owner sees."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from typing import Any

from mrt.errors import UserError

__all__ = ["read_sheet"]


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    shape = cell.number_format or ""
    if shape.endswith("%"):
        return f"{100 * value:.12g}%"
    if value != int(value):
        return f"{value:.15g}"
    # An identifier such as 007 is often the number 7 in the format 000.
    return str(int(value)).zfill(len(shape) if re.fullmatch("0+", shape) else 0)


def _cells(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # Some programs record a wrong size, which would cut the table short.
    return ([_text(cell) for cell in row] for row in sheet.iter_rows())


def read_sheet(
    data: bytes,
    name: str,
    sheet: str | None,
    max_bytes: int,
    suits: Callable[[Iterator[list[str]]], bool],
) -> tuple[list[list[str]], str | None]:
    """The rows of the named sheet or else the first that suits, and a note on any choice."""
    import openpyxl  # Slow to import, and most files are text.

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > max_bytes:
                raise UserError(
                    f"{name} unpacks to more than the limit of {max_bytes // 10**6} MB."
                )
        with warnings.catch_warnings(action="ignore"):  # about styles and the like
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            used = {s.title: s for s in book.worksheets if any(map(any, _cells(s)))}
            titles = ", ".join(map(repr, used))
            if sheet is not None and sheet not in used:
                raise UserError(f"{name} has no sheet {sheet!r} with data. It has {titles}.")
            visible = [title for title, s in used.items() if s.sheet_state == "visible"]
            suitable = (title for title in visible if suits(_cells(used[title])))
            title = sheet or next(suitable, visible[0] if visible else None)
            rows = list(_cells(used[title])) if title else []
    except UserError:
        raise
    except Exception as error:  # A damaged workbook can raise nearly anything.
        raise UserError(
            f"{name} cannot be read as an xlsx workbook ({error}). Save it again as xlsx or CSV."
        ) from error
    chosen = sheet is None and len(used) > 1
    return rows, f"Read the sheet {title!r} of {titles}; --sheet names another." if chosen else None
