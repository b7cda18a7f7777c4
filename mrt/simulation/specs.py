"""Partners as they are written on the command line: `default,guilt=1,beta=1/2`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from model_agent.params import SettingError
from model_agent.partners import PARTNER_NAMES, check_spec
from model_agent.rules import PAPER, Role, Rules
from mrt.errors import UserError
from mrt.study.partner_files import load_partners

__all__ = ["parse_partner"]


def _pairs(items: Sequence[str], form: str) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for item in items:
        name, _, value = (part.strip() for part in item.partition("="))
        if not (name and value):
            raise UserError(f"Expected {form}, not {item!r}.")
        if name in pairs:
            raise UserError(f"{name} is given twice, as {pairs[name]} and as {value}.")
        pairs[name] = value
    return pairs


def parse_partner(
    text: str,
    role: Role,
    partners_file: Path | None = None,
    forced: Sequence[str] = (),
    *,
    rules: Rules = PAPER,
) -> dict[str, Any]:
    """A complete spec from an optional name, then settings. `forced` holds ROUND=ACTION items."""
    items = [item.strip() for item in text.split(",")]
    name = "default" if "=" in items[0] else items.pop(0)
    known: dict[str, Any] = {built_in: {"base": built_in} for built_in in PARTNER_NAMES}
    known |= load_partners(partners_file, rules) if partners_file else {}
    if name not in known:
        raise UserError(f"There is no partner called {name!r}. There are {', '.join(known)}.")
    spec = known[name]
    # Settings for one role win over the rest, as those on the command line must.
    spec = spec | {role: {**spec.get(role, {}), **_pairs(items, "a setting such as guilt=0.4")}}
    moves = _pairs([m for item in forced for m in item.split(",")], "ROUND=ACTION, such as 4=0")
    try:
        complete = check_spec(spec, role, rules=rules)
        return check_spec(complete | {"script": complete["script"] | moves}, role, rules=rules)
    except SettingError as error:
        raise UserError(f"The {role}, {text!r}: {error}") from None
