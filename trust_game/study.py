"""The study's settings, wording, partners and roster, as checked plain data from `settings.py`."""

from typing import Any, Final

from otree import settings

__all__ = ["PARTNERS", "ROSTER", "SEATS", "SERVED", "SETTINGS", "WORDING", "WORDING_VERSION"]

SETTINGS: Final[dict[str, Any]] = settings.STUDY["settings"]
WORDING: Final[dict[str, Any]] = settings.STUDY["wording"]
WORDING_VERSION: Final[str] = settings.STUDY["wording_version"]
PARTNERS: Final[dict[str, dict[str, Any]]] = settings.STUDY["partners"]
SEATS: Final[list[str]] = settings.STUDY["seats"]
ROSTER: Final[dict[str, dict[str, Any]]] = {
    entry["label"].casefold(): entry for entry in settings.STUDY["roster"]
}
# Whether `trust_game.server` runs the app, and not one of oTree's own servers.
SERVED: Final[bool] = getattr(settings, "SERVED_BY_MRT", False)
