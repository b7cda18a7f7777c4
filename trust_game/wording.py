"""Turning the study's wording into HTML. All of it is escaped: wording is text, never markup."""

import hashlib
import html
import re
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Any, Final

from model_agent.rules import ENDOWMENT, MULTIPLIER, ROUNDS
from trust_game.study import WORDING

__all__ = ["inline", "page_context", "paragraphs"]

_RULES: Final = {"rounds": ROUNDS, "endowment": ENDOWMENT, "multiplier": MULTIPLIER}
_PLACEHOLDER: Final = re.compile(r"\{(\w+)\}")
_BOLD: Final = re.compile(r"\*\*(.+?)\*\*", re.DOTALL)
_LINK: Final = re.compile(r"\[([^\]\n]+)\]\(((?:https?://|mailto:)[^\s)]+)\)")

Values = Mapping[str, object]


def inline(text: str, values: Values) -> str:
    """One run of text, with **bold**, [links](https://…) and {placeholders} filled in."""
    known = {**_RULES, **values}
    marked = _BOLD.sub(r"<strong>\1</strong>", html.escape(text.strip()))
    marked = _LINK.sub(r'<a href="\2" target="_blank" rel="noopener">\1</a>', marked)
    return _PLACEHOLDER.sub(lambda match: html.escape(str(known.get(match[1], match[0]))), marked)


def paragraphs(text: str, values: Values) -> str:
    """Text in which an empty line starts a paragraph, and "- " an item of a list."""
    blocks = []
    for block in re.split(r"\n\s*\n", text.strip()):
        lead, *items = re.split(r"(?m)^\s*- ", block)
        if lead.strip():
            blocks.append(f"<p>{inline(lead, values)}</p>")
        if items:
            blocks.append(f"<ul>{''.join(f'<li>{inline(i, values)}</li>' for i in items)}</ul>")
    return "".join(blocks)


class _Section:
    """Lets a template write `line.consent.title`, and renders only what it asks for."""

    def __init__(self, table: Mapping[str, Any], render: Callable[[str], str]) -> None:
        self._table, self._render = table, render

    def __getitem__(self, key: str) -> "_Section | str":
        entry = self._table[key]
        return self._render(entry) if isinstance(entry, str) else _Section(entry, self._render)


@cache
def _assets_version() -> str:
    files = sorted(Path("_static/trust_game").iterdir())
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()[:8]


def page_context(values: Values) -> dict[str, Any]:
    """What every participant page needs: its wording, with `values` in the placeholders."""
    return {
        "line": _Section(WORDING, lambda text: inline(text, values)),
        "prose": _Section(WORDING, lambda text: paragraphs(text, values)),
        "assets_version": _assets_version(),
    }
