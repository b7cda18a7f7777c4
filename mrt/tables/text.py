"""Delimited text: finding its encoding and its delimiter, and splitting it into cells."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice

import charset_normalizer

from mrt.errors import UserError

__all__ = ["decode", "split"]

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = [
    "cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257",
    "mac_roman", "cp850", "cp932", "gb18030", "cp949", "cp950",
]  # fmt: skip
# What other scripts and code pages turn into when they are read as Western European.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{3}|[a-zA-Z][ŸŽƒ†‡ˆ‰‹›˜„‚³¹¿¾][a-z]")
_CYRILLIC_WORD = re.compile("[А-ЯЁ]?[а-яё]+|[А-ЯЁ]{1,4}")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
_DELIMITERS = "\t;,|"
_END = "\uffff"


def decode(data: bytes, name: str, encoding: str | None = None) -> tuple[str, str | None]:
    """The text of a file, and the code page if one had to be guessed."""
    encoding = encoding or _marked_encoding(data)
    guessed = None
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise UserError(f"There is no encoding called {encoding!r}. Try cp1252 or utf-8.") from None
    except UnicodeDecodeError as error:
        if encoding:
            raise UserError(f"{name} is not valid {encoding} text: {error}.") from None
        if _is_damaged_utf8(data):
            line = data.count(b"\n", 0, error.start) + 1
            raise UserError(
                f"{name} is UTF-8 text, but line {line} has a character in another encoding. "
                "Retype that line, or state the --encoding."
            ) from None
        guessed = _code_page(data)
        text = data.decode(guessed, errors="replace")
    text = text.rstrip("\x00\x1a").replace("\ufeff", "")
    if _CONTROL.search(text):
        raise UserError(f"{name} is not a table of text. Save it as CSV or xlsx.")
    return text, guessed


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Digits and delimiters in UTF-16 have a zero for every other byte.
    even, odd = data[0:2000:2], data[1:2000:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return None


def _is_damaged_utf8(data: bytes) -> bool:
    text = data.decode("utf-8", errors="replace")
    beyond_ascii = len(text) - len(text.encode("ascii", errors="ignore"))
    return text.count("\ufffd") < beyond_ascii / 4


def _code_page(data: bytes) -> str:
    """A table has too few words for statistics alone, so the commonest code pages go first."""
    words = dict.fromkeys(w for w in re.split(rb"[,;\t\r\n]", data[:2_000_000]) if not w.isascii())
    sample = b" ".join(words)
    western = sample.decode("cp1252", errors="replace")
    if "\ufffd" not in western and not _NOT_WESTERN.search(western):
        return "cp1252"
    letters = re.findall(r"[a-zA-Z]*[^\x00-\x7f]+", sample.decode("cp1251", errors="replace"))
    if all(map(_CYRILLIC_WORD.fullmatch, letters)):
        return "cp1251"
    match = charset_normalizer.from_bytes(sample, cp_isolation=_CODE_PAGES[1:]).best()
    return match.encoding if match else "latin-1"


def _reader(lines: Iterator[str], delimiter: str) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _delimiter(text: str) -> str:
    """The delimiter that cuts the most rows into the same number of cells."""
    if declared := re.match(r'"?sep=(.)"?[\r\n]', text):
        return declared[1]
    lines = list(islice(filter(str.strip, io.StringIO(text[:100_000], newline="")), 200))

    def score(delimiter: str) -> tuple[int, int]:
        widths = Counter(len(row) for row in _reader(iter(lines), delimiter) if len(row) > 1)
        if widths.total() < len(lines) / 4:
            return 0, int(delimiter == ",")
        # A title may hold a comma, and so may every decimal number: one row decides nothing.
        rows, width = max(((rows, width) for width, rows in widths.items()), default=(0, 0))
        return rows * min(width - 1, 3), width

    return max(_DELIMITERS, key=score)


def split(text: str, name: str) -> Iterator[list[str]]:
    """The cells of every row, empty rows included."""
    # An unclosed quotation mark swallows the rest of the file, and this last line with it.
    lines = chain(io.StringIO(text, newline=""), [_END])
    number = 0
    try:
        for number, cells in enumerate(_reader(lines, _delimiter(text)), 1):
            if cells == [_END]:
                return
            if cells and cells[-1].endswith(_END):
                raise UserError(f"{name}, row {number}: a quotation mark is never closed.")
            yield [] if number == 1 and re.match(r'"?sep=.', text) else cells
    except csv.Error as error:
        raise UserError(
            f"{name}, row {number + 1}: {error}. Look for a stray quotation mark."
        ) from None
