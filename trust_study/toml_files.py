"""Reading the TOML files that researchers edit, with errors that they can act on."""

import difflib
import json
import re
import tomllib
import unicodedata
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from trust_study.errors import UserError

__all__ = ["read_toml", "suggestion"]


def _text(path: Path) -> str:
    try:
        data = path.read_bytes()
        text = data.decode(json.detect_encoding(data))
    except OSError as error:
        raise UserError(f"Cannot read {path}: {error.strerror}.") from None
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        raise UserError(
            f"{path}, line {line}: this is not UTF-8 text. Save the file again as UTF-8."
        ) from None
    text = text.replace("\ufeff", "").rstrip("\x00\x1a")
    return unicodedata.normalize("NFC", re.sub(r"\r+\n|\r", "\n", text))


def _hint(line: str) -> str:
    if re.search(r"=\s*\[?\s*[“”„‘’]", line):
        return 'Use straight quotation marks ("), not curly ones.'
    if "\N{NO-BREAK SPACE}" in line:
        return "The line has a non-breaking space. Type it again with ordinary spaces."
    if re.search(r"=\s*\d+,\d", line):
        return "Write decimals with a point, as in 2.50."
    if re.search(r"=\s*(true|false|yes|no|on|off)\b", line, re.IGNORECASE):
        return "A switch is true or false, in small letters."
    if "\\" in line:
        return "Write / in place of a backslash."
    return 'Text goes between quotation marks ("), and each name may appear only once.'


def read_toml(path: Path) -> dict[str, Any]:
    """The content of a TOML file, with or without a byte-order mark."""
    text = _text(path)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        at = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(at[1]) - 1].strip() if at else ""
        shown = f"\n  {line}" if line else ""
        raise UserError(f"{path}: {error}.{shown}\n{_hint(line)}") from None


def suggestion(name: str, known: Iterable[str]) -> str:
    """What a name that nobody knows may have been meant to be."""
    known = list(known)
    if close := difflib.get_close_matches(name.lower(), known, n=1):
        return f"Did you mean {close[0]}?"
    return f"The choices are {', '.join(known)}."
