"""The files that a study's settings can name, and that only `mrt` can read."""

from pathlib import Path
from typing import Any, NoReturn

from model_agent.rules import Rules
from trust_study.errors import UserError

__all__ = ["Readers"]


def _needs_mrt(what: str) -> NoReturn:
    raise UserError(f"{what} needs `mrt serve`, and cannot be used in an oTree project.")


class Readers:
    """Refuses each of them. `mrt` passes a subclass that reads them."""

    def roster(self, path: Path) -> list[dict[str, Any]]:
        """One entry for each person, with `label`, `group` and `covariates`."""
        _needs_mrt("conditions.roster")

    def recorded_games(self, table: dict[str, Any], folder: Path, rules: Rules) -> dict[str, Any]:
        """A yoked partner's table, with the games in place of their file."""
        _needs_mrt("A partner's file of recorded games")

    def items(self, path: Path) -> dict[str, dict[str, Any]]:
        """A questionnaire's items by name, each as the table of a question."""
        _needs_mrt(f"The questionnaire {path.name}")

    def jitter(self, path: Path) -> list[list[float]]:
        """The wait and the rest of each round of a scanner run."""
        _needs_mrt("scanner.jitter_file")

    def picture(self, path: Path) -> str:
        """The name under which a picture is served."""
        _needs_mrt(f"The picture {path.name}")
