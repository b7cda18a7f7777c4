"""A file's rounds while they are still text."""

from collections.abc import Mapping
from dataclasses import dataclass, field

__all__ = ["Entry"]


@dataclass(slots=True)
class Entry:
    """One round, as one row tells it. `flaw` is what is wrong with that row as a whole."""

    row: int
    game: str = ""
    round: str = ""
    investment: str = ""
    returned: str = ""
    person: str = ""
    number: str = ""
    group: str = ""
    role: str = ""
    condition: str = ""
    demo: bool = False
    missed: bool = False
    flaw: str = ""
    rules: Mapping[str, str] = field(default_factory=dict)
    covariates: Mapping[str, str] = field(default_factory=dict)
