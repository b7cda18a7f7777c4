"""The settings written out for people: as a new settings.toml, and as the manual's tables."""

import secrets
import textwrap
from collections.abc import Iterator
from typing import Any, Final

import tomlkit

from trust_study.settings import Codes, Online, Section, Settings

__all__ = ["new_settings_file", "settings_tables"]

_HEAD: Final = """\
# The settings of this study. Edit them, then start `mrt serve` again.
# Whoever has already begun keeps the settings that they began with.
"""
_TAIL: Final = """
# Partners of your own. Remove the # signs, and add the name to `partners` under [conditions].
#
# [partners.touchy]
# base = "default"
# irritability = 1
# script = { 4 = 0 }
"""


def _sections(
    parent: Section, prefix: str = ""
) -> Iterator[tuple[str, str, list[tuple[str, Any, str]]]]:
    """Each table's name, its summary, and its settings' names, values and descriptions."""
    for name, section in parent:
        if isinstance(section, Section):
            fields = type(section).model_fields
            rows = [(k, v, text) for k, v in section if (text := fields[k].description)]
            yield prefix + name, section.__doc__ or "", rows
            yield from _sections(section, f"{prefix}{name}.")


def _comment(text: str) -> str:
    return textwrap.fill(text, 96, initial_indent="# ", subsequent_indent="# ")


def new_settings_file() -> str:
    """Every setting at its default, with its description, and fresh completion codes."""
    codes = Codes(**{name: f"C{secrets.token_hex(4)[:7].upper()}" for name in Codes.model_fields})
    lines = [_HEAD]
    for name, summary, rows in _sections(Settings(online=Online(codes=codes))):
        lines += ["", _comment(summary), f"[{name}]", ""]
        for key, value, description in rows:
            lines += [_comment(description), f"{key} = {tomlkit.item(value).as_string()}", ""]
    return "\n".join(lines) + _TAIL


def settings_tables() -> str:
    """The Markdown reference of every setting."""
    lines = []
    for name, summary, rows in _sections(Settings()):
        lines += [f"### `[{name}]`", "", summary, ""]
        lines += ["| setting | default | meaning |", "| --- | --- | --- |"]
        lines += [f"| `{k}` | `{tomlkit.item(v).as_string()}` | {text} |" for k, v, text in rows]
        lines.append("")
    return "\n".join(lines)
