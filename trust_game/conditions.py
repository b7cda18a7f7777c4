"""Conditions: checking a session's config, and giving each person a role and a partner."""

import re
import secrets
from collections.abc import Mapping
from typing import Any, Final, NamedTuple

from otree.database import db
from otree.session import SESSION_CONFIGS_DICT, CreateSessionInvalidArgs

from model_agent.params import PARAMETERS, SettingError, check_role, number_between, one_of
from model_agent.partners import PARTNER_NAMES, check_spec
from model_agent.rules import other_role
from trust_game import store
from trust_game.study import PARTNERS, SETTINGS
from trust_game.tables import Subsession

__all__ = ["Condition", "assign", "creating_session", "partner_spec", "seed_for", "study_design"]

_SEEDS: Final = 2**31


class Condition(NamedTuple):
    """The human's role, and the partner whom they meet."""

    role: str
    partner: str
    spec: dict[str, Any]

    @property
    def name(self) -> str:
        return f"{self.role}-{self.partner}"


def partner_spec(name: str, human_role: str, **changes: object) -> dict[str, Any]:
    """The complete description of a built-in partner, or of one of the study's own."""
    one_of("partner", name, list(dict.fromkeys([*PARTNER_NAMES, *PARTNERS])))
    role = other_role(human_role)
    return check_spec({**check_spec(PARTNERS.get(name, name), role), **changes}, role)


def study_design() -> list[tuple[str, str]]:
    """The role and the partner's name in each of the study's conditions."""
    design = SETTINGS["conditions"]
    return [(role, partner) for role in design["roles"] for partner in design["partners"]]


def _typed(config: Mapping[str, Any], name: str) -> str:
    """A field of the config as text, whether it came from the admin's form or over REST."""
    value = config.get(name)
    return "" if value is None else str(value).strip()


def _fixed_condition(config: Mapping[str, Any]) -> Condition:
    role, name = check_role(config["human_role"][0]), _typed(config, "partner")
    typed = {field: _typed(config, field) for field in (*PARAMETERS, "irritated_beta")}
    changes = {field: value for field, value in typed.items() if value}
    spec = partner_spec(name, role, **changes)
    return Condition(role, "+".join([name, *map("=".join, changes.items())]), spec)


def _first_seed(config: Mapping[str, Any]) -> int | None:
    seed = _typed(config, "seed")
    if seed and not re.fullmatch("[0-9]{1,9}", seed):
        raise SettingError(f"seed must be empty or a whole number of up to 9 digits, not {seed!r}")
    return int(seed) if seed else None


def _check_config(config: Mapping[str, Any]) -> None:
    # Over REST, oTree accepts any field, and a misspelt parameter would be passed over.
    known = [*SESSION_CONFIGS_DICT[config["name"]], "use_browser_bots"]
    for name in config:
        one_of(f"a field of the config {config['name']}", name, known)
    choices = one_of("choices", config["choices"], ("any", "grid"))
    if choices == "any" and SETTINGS["game"]["start_key"].isdigit():
        raise SettingError("choices must be grid, since this study's start key is a digit")
    _first_seed(config)
    number_between("participation_fee", float(config["participation_fee"]), 0, 1e9)
    rate = "real_world_currency_per_point"
    number_between(rate, config[rate], 0, 1e9)


def creating_session(subsession: Subsession) -> None:
    """Refuse a config that cannot be played, before anybody has a link to it."""
    session = subsession.session
    try:
        _check_config(session.config)
        if "human_role" in session.config:
            session.vars["condition"] = list(_fixed_condition(session.config))
    except SettingError as error:
        # oTree has committed the session by now, and its admin page rolls back its own deletion.
        db.delete(session)
        db.commit()
        raise CreateSessionInvalidArgs(str(error)) from None


def assign(visit: store.Visit) -> Condition:
    """The session's one condition, or else a random one of those with the fewest people.

    Drawing among the emptiest cells of the person's group gives randomly permuted blocks that
    hold each condition once, and refills the place of anybody who left before the first round.
    """
    if fixed := visit.player.session.vars.get("condition"):
        return Condition(*fixed)
    counts = store.cell_counts()
    cells = {cell: counts[visit.record.group, "-".join(cell)] for cell in study_design()}
    role, name = secrets.choice([cell for cell, n in cells.items() if n == min(cells.values())])
    return Condition(role, name, partner_spec(name, role))


def seed_for(visit: store.Visit) -> int:
    """A random seed, unless the session sets one: that counts up from its first slot."""
    first = _first_seed(visit.player.session.config)
    if first is None:
        return secrets.randbelow(_SEEDS)
    return first + visit.player.participant.id_in_session - 1
