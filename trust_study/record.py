"""What is stored about one participant and about one round, and its form as versioned JSON.

A later release may add fields with defaults. Any other change needs a new `VERSION`, and code in
`_load` that reads the old one.
"""

import json
from dataclasses import dataclass, field
from decimal import ROUND_HALF_UP, Decimal
from typing import Any, Final, Literal, Self

from model_agent.rules import payoffs

__all__ = ["Ending", "Game", "Record", "Screen", "Terms", "Trial"]

VERSION: Final = 1

Ending = Literal["finished", "no_consent", "failed_comprehension", "timed_out", "stopped", "repeat"]


def _dump(stored: object) -> str:
    return json.dumps({"version": VERSION, **vars(stored)}, default=vars, separators=(",", ":"))


def _load(text: str) -> dict[str, Any]:
    fields = json.loads(text)
    if fields.pop("version") > VERSION:
        raise ValueError("A later release wrote this database. Upgrade to open it.")
    return fields


@dataclass
class Terms:
    """The settings in force when the person arrived. Later edits do not reach them."""

    steps: list[str]
    choices: str
    cover_story: bool
    thinking_seconds: list[float]
    start_key: str
    practice_rounds: int
    quiz_attempts: int
    idle_minutes: float
    offer_withdrawal: bool
    show_payment: bool
    currency: str
    decimals: int
    show_up_fee: float
    per_point: float
    own_questions: bool = True  # If not, the questions are only the one about suspicion.


@dataclass
class Screen:
    """What the browser measured on one page. Times are its clock's milliseconds since 1970."""

    loaded: float | None = None
    shown: float | None = None
    pressed: float | None = None
    loads: int | None = None
    focus_losses: int | None = None


@dataclass
class Game:
    """A game in progress: the real one, or the practice."""

    partner: str = ""  # As `Partner.to_json` wrote it.
    rounds: list[list[int]] = field(default_factory=list)  # Investment and return.
    offer: int | None = None  # What a computer investor has sent in the current round.
    opened_at: float = 0.0
    thinking_seconds: float = 0.0
    ready_at: float = 0.0  # When the partner's latest move may be shown.

    def earnings(self, role: str) -> list[int]:
        """What `role` earned in each round."""
        return [int(payoffs(*amounts)[role == "trustee"]) for amounts in self.rounds]


@dataclass
class Record:
    """One participant."""

    participant: str
    session: str
    session_config: str
    demo: bool
    entry: str
    terms: Terms
    arrived_at: float
    active_at: float
    label: str = ""
    person: str = ""  # The label, where it names a person and not a seat.
    prolific: dict[str, str] = field(default_factory=dict)
    group: str = ""
    covariates: dict[str, str] = field(default_factory=dict)
    step: str = "consent"
    ending: Ending | None = None
    withdrawn: bool = False
    admitted_at: float | None = None
    started_at: float | None = None
    ended_at: float | None = None
    debriefed_at: float | None = None
    role: str = ""
    partner: str = ""
    condition: str = ""
    seed: int = 0
    quiz: list[dict[str, Any]] = field(default_factory=list)
    practice: Game = field(default_factory=Game)
    game: Game = field(default_factory=Game)
    origin: float | None = None  # The browser's clock at the start of the game.
    answers: dict[str, int | str] = field(default_factory=dict)
    questions: dict[str, str] = field(default_factory=dict)
    points: int = 0
    wording_versions: list[str] = field(default_factory=list)
    device: str = ""
    window_width: int | None = None
    focus_losses: int | None = None

    @property
    def status(self) -> str:
        return "withdrawn" if self.withdrawn else self.ending or "active"

    @property
    def has_played(self) -> bool:
        return bool(self.game.rounds) or self.withdrawn

    @property
    def fee(self) -> Decimal:
        """The show-up fee, which is due to everybody who agreed to take part."""
        return self.money(self.terms.show_up_fee if self.admitted_at else 0)

    @property
    def bonus(self) -> Decimal:
        return self.money(Decimal(str(self.terms.per_point)) * self.points)

    def money(self, amount: Decimal | float) -> Decimal:
        """`amount` in the currency's smallest unit, with halves rounded up."""
        return Decimal(str(amount)).quantize(Decimal(10) ** -self.terms.decimals, ROUND_HALF_UP)

    def for_payment_only(self) -> "Record":
        """What is left of this record once the person has withdrawn their data."""
        kept = (
            "participant", "session", "session_config", "demo", "entry", "terms", "arrived_at",
            "active_at", "admitted_at", "label", "person", "prolific", "step", "ending", "points",
        )  # fmt: skip
        return Record(**{name: getattr(self, name) for name in kept}, withdrawn=True)

    def to_json(self) -> str:
        return _dump(self)

    @classmethod
    def from_json(cls, text: str) -> Self:
        fields = _load(text)
        fields["terms"] = Terms(**fields["terms"])
        for name in ("practice", "game"):
            fields[name] = Game(**fields[name])
        return cls(**fields)


@dataclass
class Trial:
    """One round of the real game."""

    participant: str
    round: int
    investment: int
    returned: int
    opened_at: float
    chosen_at: float
    thinking_seconds: float
    wording_version: str
    partner: dict[str, Any]
    choice: Screen
    outcome: Screen = field(default_factory=Screen)

    def to_json(self) -> str:
        return _dump(self)

    @classmethod
    def from_json(cls, text: str) -> Self:
        fields = _load(text)
        for name in ("choice", "outcome"):
            fields[name] = Screen(**fields[name])
        return cls(**fields)
