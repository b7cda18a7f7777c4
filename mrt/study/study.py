"""A study as its files describe it, checked as a whole."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from model_agent.params import SettingError
from model_agent.partners import PARTNER_NAMES, check_spec
from model_agent.rules import ROLES, other_role
from mrt.errors import UserError
from mrt.study.folder import StudyFolder
from trust_study.settings import Settings, read_settings
from trust_study.toml_files import read_toml, suggestion
from trust_study.wording import DEFAULT_WORDING, read_wording

__all__ = ["Study", "default_study", "load_study"]


@dataclass(frozen=True)
class Study:
    """`notes` tell the researcher of things that are allowed but may not be meant."""

    settings: Settings
    wording: dict[str, Any]
    partners: dict[str, dict[str, Any]] = field(default_factory=dict)
    roster: list[dict[str, Any]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def default_study() -> Study:
    """The study that a new folder holds."""
    return Study(Settings(), read_toml(DEFAULT_WORDING))


def _read_partners(settings: Settings, folder: Path) -> dict[str, dict[str, Any]]:
    if not settings.partners:
        return {}
    from mrt.study.partner_files import (
        read_partners,  # Slow to import, and most studies do without.
    )

    return read_partners(settings.partners, folder)


def _read_roster(settings: Settings, folder: Path) -> list[dict[str, Any]]:
    if not settings.conditions.roster:
        return []
    from mrt.study.roster import read_roster  # As above.

    return read_roster(folder / settings.conditions.roster)


def _check_partners(settings: Settings, own: dict[str, dict[str, Any]], file: Path) -> None:
    known = [*PARTNER_NAMES, *own]
    uses = [(name, settings.conditions.roles) for name in settings.conditions.partners]
    for name, human_roles in [*uses, (settings.path.practice_partner, list(ROLES))]:
        if name not in known:
            raise UserError(f"{file}: there is no partner {name!r}. {suggestion(name, known)}")
        for role in map(other_role, human_roles):
            try:
                check_spec(own.get(name, name), role)
            except SettingError as error:
                raise UserError(f"{file}: [partners.{name}] as the {role}: {error}.") from None


def _notes(settings: Settings, folder: StudyFolder, missing_wording: list[str]) -> list[str]:
    notes = []
    if missing_wording:
        notes.append(
            f"wording.toml lacks {', '.join(missing_wording)}. The standard English is used there."
        )
    if not settings.conditions.roster and (unused := sorted(folder.path.glob("roster.*"))):
        notes.append(f'{unused[0].name} is not used. To use it, set roster = "{unused[0].name}".')
    if settings.online.places and (empty := [k for k, code in settings.online.codes if not code]):
        notes.append(f"[online.codes] has no completion code for {', '.join(empty)}.")
    if settings.game.cover_story and not any(settings.game.thinking_seconds):
        notes.append(
            "The cover story is on, but the partner answers at once: see thinking_seconds."
        )
    return notes


def load_study(folder: StudyFolder) -> Study:
    """Read and check all of a study's files. Raises `UserError` at the first faulty one."""
    settings = read_settings(folder.settings)
    wording, missing = read_wording(folder.wording)
    partners = _read_partners(settings, folder.path)
    _check_partners(settings, partners, folder.settings)
    roster = _read_roster(settings, folder.path)
    return Study(settings, wording, partners, roster, _notes(settings, folder, missing))
