"""A roster's age and sex as the columns that BIDS has for them."""

import re
from collections.abc import Callable, Sequence
from typing import Any, Final

from trust_study.log.tables import Row

__all__ = ["standard_columns"]

_HEADINGS: Final = {
    "sex": ("sex", "geschlecht", "sexe", "sexo"),
    "age": ("age", "age_years", "age_in_years", "alter", "âge", "edad"),
}
# A number is not among them: labs code the sexes either way round.
_SEXES: Final = {
    "male": ("m", "male", "man", "männlich", "mann", "homme", "masculin", "hombre", "masculino"),
    "female": (
        "f",
        "w",
        "female",
        "woman",
        "weiblich",
        "frau",
        "femme",
        "féminin",
        "mujer",
        "femenino",
    ),
    "other": ("o", "d", "other", "diverse", "divers", "intersex", "autre", "otro"),
}
_OLDEST: Final = 89  # BIDS asks for this cap, since a higher age can identify somebody.

_DESCRIPTIONS: Final[dict[str, dict[str, Any]]] = {
    "sex": {
        "Description": "From the roster. It is n/a where the roster has a code or an unknown word.",
        "Levels": {level: level for level in _SEXES},
    },
    "age": {"Description": f"From the roster, capped at {_OLDEST}.", "Units": "year"},
}


def _age(text: str, heading: str) -> float | None:
    is_number = re.fullmatch(r"[0-9]{1,3}([.,][0-9]+)?", text)
    return min(float(text.replace(",", ".")), _OLDEST) if is_number else None


def _sex(text: str, heading: str) -> str | None:
    if heading == "sexo" and text == "m":  # Mujer or masculino.
        return None
    return next((level for level, words in _SEXES.items() if text in words), None)


def standard_columns(
    names: Sequence[str],
) -> dict[str, tuple[dict[str, Any], Callable[[Row], Any]]]:
    """For each that the participants' table has: its sidecar entry, and its value in a row."""

    def reader(read: Callable[[str, str], Any], heading: str) -> Callable[[Row], Any]:
        return lambda row: read(str(row[f"covariate_{heading}"] or "").casefold(), heading)

    return {
        name: (_DESCRIPTIONS[name], reader(_age if name == "age" else _sex, heading))
        for name, headings in _HEADINGS.items()
        for heading in reversed(headings)
        if f"covariate_{heading}" in names
    }
