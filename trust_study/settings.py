"""A study's settings. A new folder's settings.toml and docs/settings.md are made from these."""

import re
from pathlib import Path
from typing import Annotated, Any, Final, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)
from pydantic_core import ErrorDetails

from model_agent.rules import ROLES, Role
from trust_study.errors import UserError
from trust_study.toml_files import read_toml, suggestion

__all__ = ["LABEL", "LABEL_RULE", "Section", "Settings", "read_settings"]

LABEL: Final = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,63}")
LABEL_RULE: Final = "up to 64 letters (A to Z), digits and _ . -, beginning with a letter or digit"


def _matching(pattern: str | re.Pattern[str], rule: str) -> AfterValidator:
    def check(text: str) -> str:
        if not re.fullmatch(pattern, text):
            raise ValueError(f"should be {rule}")
        return text

    return AfterValidator(check)


def _distinct(items: list[str]) -> list[str]:
    if not items or len({item.casefold() for item in items}) < len(items):
        raise ValueError("should list at least one entry, and none twice")
    return items


_Label = Annotated[str, _matching(LABEL, LABEL_RULE)]
_Code = Annotated[str, _matching("[A-Za-z0-9]*", "letters and digits")]
_Currency = Annotated[str, _matching("[A-Z]{3}", "three capital letters, such as EUR")]
_Key = Annotated[str, _matching(r"\S?|Space|Enter", "empty, one character, Space or Enter")]
_Url = Annotated[str, _matching(r"https?://\S*\{code\}\S*", "a web address that holds {code}")]
_Minutes = Annotated[float, Field(ge=0, le=10080)]
_Count = Annotated[int, Field(ge=0)]


def _setting(default: Any, description: str, **limits: Any) -> Any:
    return Field(default, description=description, **limits)


class Section(BaseModel):
    """A table of settings.toml. Nothing is coerced and nothing unknown is passed over."""

    model_config = ConfigDict(extra="forbid", strict=True, frozen=True, allow_inf_nan=False)


class Conditions(Section):
    """Who plays which role against which partner."""

    roles: Annotated[list[Role], AfterValidator(_distinct)] = _setting(
        list(ROLES), 'The roles that people play: "investor", "trustee" or both.'
    )
    partners: Annotated[list[str], AfterValidator(_distinct)] = _setting(
        ["default"],
        "The partners that people meet: built-in names, or those of your [partners.NAME] tables. "
        "Each pair of a role and a partner is a condition.",
    )
    roster: str = _setting(
        "",
        'A CSV or xlsx file in the study folder, such as "roster.csv", with a column named label, '
        "optionally one named group, and any covariates.",
    )
    retests: bool = _setting(False, "Let somebody who has played before play again.")


class Game(Section):
    """How the game looks to the participant."""

    choices: Literal["any", "grid"] = _setting(
        "any", '"any" allows every whole amount. "grid" offers the model\'s five choices.'
    )
    cover_story: bool = _setting(
        False,
        "Tell the cover story in wording.toml instead of saying that the partner is a computer. "
        "This forces a suspicion question, the debrief and the offer to withdraw.",
    )
    thinking_seconds: list[Annotated[float, Field(ge=0, le=120)]] = _setting(
        [0, 0],
        "The shortest and the longest pause before each of the partner's moves, such as [2, 6].",
    )
    start_key: _Key = _setting(
        "",
        'A key that starts the game in place of a button, such as a scanner\'s trigger "5", or '
        '"Space" or "Enter". Onsets count from it. A digit needs choices = "grid".',
    )

    @field_validator("start_key")
    @classmethod
    def _is_not_typed(cls, key: str, others: ValidationInfo) -> str:
        if key.isdigit() and others.data.get("choices") == "any":
            raise ValueError(
                'should be a letter unless choices = "grid" (a scanner repeats its trigger, which '
                "would be typed into the amount)"
            )
        return key

    @field_validator("thinking_seconds")
    @classmethod
    def _is_range(cls, pause: list[float]) -> list[float]:
        if len(pause) != 2 or pause[0] > pause[1]:
            raise ValueError("should be two numbers, the smaller first")
        return pause


class Steps(Section):
    """The steps before and after the game, in their order."""

    consent: bool = _setting(True, "Ask for consent.")
    instructions: bool = _setting(True, "Show the rules, with a worked example.")
    quiz: bool = _setting(True, "Check that the rules were understood.")
    practice_rounds: int = _setting(0, "Unpaid rounds against another partner: 0 to 5.", ge=0, le=5)
    practice_partner: str = _setting("reciprocating", "The partner in those rounds.")
    questions: bool = _setting(True, "Ask the questions about the partner.")
    debrief: bool = _setting(True, "Show the debrief.")
    withdrawal: bool = _setting(
        False, "Offer to erase the participant's data at the debrief, even without a cover story."
    )
    payment: bool = _setting(True, "Show amounts of money. Pay is logged either way.")


class Pay(Section):
    """The pay is the show-up fee plus the points of all ten rounds at the rate."""

    currency: _Currency = _setting("GBP", "The currency's three-letter code.")
    show_up_fee: float = _setting(
        3.0, "Due to everybody who agrees to take part. On Prolific, the reward.", ge=0, le=1e9
    )
    per_point: float = _setting(
        0.01, "Money for one point. Investing nothing earns an investor 200 points.", ge=0, le=1e9
    )


class Lab(Section):
    """The lab room. Its two limits hold for every link but the online one."""

    seats: list[_Label] | Annotated[int, Field(ge=1, le=1000)] = _setting(
        12,
        'How many seats (seat01, seat02, …), or their labels, such as ["A1", "A2"]. '
        "With a roster, the room has the roster's labels instead.",
    )
    secure_links: bool = _setting(
        True,
        "Give each label a link that cannot be guessed. If false, people type their label at one "
        "shared link, and could type somebody else's.",
    )
    idle_minutes: _Minutes = _setting(
        0, "End the game as timed out after this long on one page. 0 means never."
    )
    quiz_attempts: _Count = _setting(0, "Attempts at the comprehension check. 0 means no limit.")
    stalled_minutes: _Minutes = _setting(
        2, "The admin report marks anybody who has been on one page for this long."
    )

    @property
    def seat_labels(self) -> list[str]:
        if isinstance(self.seats, int):
            return [f"seat{number:02}" for number in range(1, self.seats + 1)]
        return list(self.seats)

    @field_validator("seats")
    @classmethod
    def _no_seat_twice(cls, seats: list[str] | int) -> list[str] | int:
        return seats if isinstance(seats, int) else _distinct(seats)


class Codes(Section):
    """Completion codes. A new study folder gets random ones."""

    finished: _Code = _setting("", "For all ten rounds played.")
    no_consent: _Code = _setting("", "For consent declined.")
    failed_comprehension: _Code = _setting("", "For all attempts at the check used up.")
    timed_out: _Code = _setting("", "For a game that timed out, or that you ended.")

    @model_validator(mode="after")
    def _differ(self) -> Self:
        codes = [code.upper() for code in self.model_dump().values() if code]
        if len(set(codes)) < len(codes):
            raise ValueError("should be four different codes")
        return self


class Online(Section):
    """The link for Prolific."""

    places: _Count = _setting(
        100, "The study is full when this many are playing or have finished. 0 closes the link."
    )
    idle_minutes: _Minutes = _setting(
        15, "End the game as timed out after this long on one page. 0 means never."
    )
    quiz_attempts: _Count = _setting(3, "Attempts at the comprehension check. 0 means no limit.")
    completion_url: _Url = _setting(
        "https://app.prolific.com/submissions/complete?cc={code}",
        "Where the last page's button leads.",
    )
    codes: Codes = Codes()


class Settings(Section):
    """All of settings.toml."""

    conditions: Conditions = Conditions()
    game: Game = Game()
    path: Steps = Steps()
    pay: Pay = Pay()
    lab: Lab = Lab()
    online: Online = Online()
    partners: dict[_Label, dict[str, Any]] = {}


_PLAIN_RULES: Final = {
    "bool_type": "should be true or false, without quotation marks",
    "dict_type": "should be made of tables such as [partners.NAME]",
    "float_type": "should be a number, without quotation marks",
    "int_type": "should be a whole number, without quotation marks",
    "list_type": "should be a list in square brackets",
    "model_type": "should be a table, with its name in square brackets",
    "string_type": "should be text in quotation marks",
}


def _homes(model: type[BaseModel], prefix: str = "") -> dict[str, str]:
    """The full name of every setting and section, and the table that it belongs to."""
    homes = {}
    for name, field in model.model_fields.items():
        homes[prefix + name] = prefix.rstrip(".")
        if isinstance(field.default, Section):
            homes |= _homes(type(field.default), f"{prefix}{name}.")
    return homes


def _explain(problem: ErrorDetails) -> str:
    homes = _homes(Settings)
    parts = [str(part) for part in problem["loc"]]
    if problem["type"] == "extra_forbidden":
        *table, name = parts
        if elsewhere := [home for full, home in homes.items() if full == f"{home}.{name}"]:
            return f"{name} belongs under {' or '.join(f'[{home}]' for home in elsewhere)}."
        siblings = [full.split(".")[-1] for full, home in homes.items() if home == ".".join(table)]
        return f"{'.'.join(parts)} is not a setting. {suggestion(name, siblings)}"
    # The location goes on past the setting's name, into list items and the branches of a union.
    name = next(n for end in range(len(parts), 0, -1) if (n := ".".join(parts[:end])) in homes)
    rule = _PLAIN_RULES.get(problem["type"]) or re.sub("^(Value error,|Input) ", "", problem["msg"])
    return f"{name} {rule}, not {problem['input']!r}."


def read_settings(path: Path) -> Settings:
    """The checked settings in a file. What it leaves out has its default."""
    try:
        return Settings.model_validate(read_toml(path))
    except ValidationError as error:
        problems = dict.fromkeys(map(_explain, error.errors()))
        raise UserError("\n  ".join([f"Please correct {path}:", *problems])) from None
