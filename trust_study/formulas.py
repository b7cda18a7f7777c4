"""Keeping text from being run by a spreadsheet.

A spreadsheet runs a cell that starts with `=`, `+`, `-` or `@` as a formula. Such text gets an
apostrophe in front, which our readers take off again. Numbers are left as they are.
"""

import re

__all__ = ["defuse", "restore"]

# Apostrophes of the text's own count too, so that `restore` can always take exactly one off.
_FORMULA = re.compile(r"'*(?:[\t\r\n]|\s*[=+\-@＝＋－＠])")
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")


def defuse(text: str) -> str:
    """`text` in a form that no spreadsheet takes for a formula."""
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def restore(text: str) -> str:
    """The inverse of `defuse`."""
    return text[1:] if text.startswith("'") and defuse(text[1:]) == text else text
