"""From `[partners.NAME]` tables, and the files that they name, to specs that are plain data."""

import hashlib
import importlib
import importlib.util
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from model_agent.params import SettingError
from model_agent.partners import PARTNER_NAMES, Partner, check_spec, play
from model_agent.rules import ROLES, other_role
from mrt.errors import UserError
from mrt.study.recorded_games import with_recorded_games
from mrt.tables.cells import read_bytes
from trust_study.toml_files import read_toml

__all__ = ["load_partners", "read_partners"]

_SETTINGS_FILE = "settings.toml"
_TRIAL_GAMES = 5


def _with_class(table: dict[str, Any], folder: Path) -> dict[str, Any]:
    """Make a researcher's own class importable, and note which version of its file this is."""
    module = str(table["class"]).partition(":")[0]
    path = (folder / f"{module}.py").resolve()
    if not module.isidentifier() or not path.is_file():
        raise SettingError(
            f'class is {table["class"]!r}, but {folder} has no such file. "my_partner:MyPartner" '
            "means the class MyPartner in my_partner.py"
        )
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))
    importlib.invalidate_caches()
    found = importlib.util.find_spec(module)
    if not (found and found.origin and Path(found.origin).resolve() == path):
        raise SettingError(f"Python already has a module called {module}: rename {path.name}")
    return {"kind": "custom", **table, "file_sha256": hashlib.sha256(read_bytes(path)).hexdigest()}


def _rehearse(spec: Mapping[str, Any], role: str) -> None:
    """Let a researcher's class fail now, in a few games, and not in front of a participant."""
    for seed in range(_TRIAL_GAMES):
        opponent = Partner({"base": "random", "plan": 1}, other_role(role), seed)
        partner = Partner(spec, role, seed)
        try:
            play(*((partner, opponent) if role == "investor" else (opponent, partner)))
        except Exception as error:
            raise SettingError(
                f"{spec['class']} failed as {role} in round {partner.round} of a trial game "
                f"({type(error).__name__}: {error})"
            ) from error


def _read_partner(table: object, folder: Path) -> dict[str, Any]:
    if not isinstance(table, Mapping):
        raise SettingError(f"it must be a table of settings, not {table!r}")
    spec = dict(table)
    if "file" in spec:
        spec = with_recorded_games(spec, folder)
    if "class" in spec:
        spec = _with_class(spec, folder)
    # A partner may suit one role only, as with `tom = 4`. It is refused where it is used in the
    # other, and here if it suits neither.
    errors = []
    for role in ROLES:
        try:
            check_spec(spec, role)
        except SettingError as error:
            errors.append(error)
        else:
            if "class" in spec:
                _rehearse(spec, role)
    if len(errors) == len(ROLES):
        raise errors[0]
    return spec


def read_partners(tables: Mapping[str, Any], folder: Path) -> dict[str, dict[str, Any]]:
    """The spec of each table. Files that they name are looked for in `folder`."""
    specs = {}
    for name, table in tables.items():
        try:
            if name in PARTNER_NAMES:
                raise SettingError(f'that name is built in. Take another, with base = "{name}"')
            specs[name] = _read_partner(table, folder)
        except (SettingError, UserError) as error:
            raise UserError(f"[partners.{name}]: {error}") from error
    return specs


def load_partners(path: Path) -> dict[str, dict[str, Any]]:
    """The partners of a TOML file, or of a study folder."""
    file = path / _SETTINGS_FILE if path.is_dir() else path
    tables = read_toml(file).get("partners", {})
    if not isinstance(tables, dict):
        raise UserError(f"In {file}, each partner needs a table of its own: [partners.NAME].")
    return read_partners(tables, file.parent)
