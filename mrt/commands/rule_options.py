"""The flags that change the game's rules, for every command that plays or fits games."""

from typing import Annotated, Any, Final

import typer

from model_agent.rules import PAPER, Rules

__all__ = ["Endowment", "LengthHidden", "Multiplier", "Rounds", "rules_from", "stated_rules"]

_PANEL: Final = "The game's rules"


def _rule(name: str, text: str) -> Any:
    text = f"{text} The paper's game has {getattr(PAPER, name)}."
    return typer.Option(f"--{name}", metavar="N", help=text, rich_help_panel=_PANEL)


Rounds = Annotated[int | None, _rule("rounds", "The rounds of a whole game.")]
Endowment = Annotated[int | None, _rule("endowment", "What the investor gets in each round.")]
Multiplier = Annotated[int | None, _rule("multiplier", "What an investment is multiplied by.")]
LengthHidden = Annotated[
    bool,
    typer.Option(
        "--length-hidden",
        help="The players are not told how many rounds there are.",
        rich_help_panel=_PANEL,
    ),
]


def stated_rules(
    rounds: int | None, endowment: int | None, multiplier: int | None, length_hidden: bool
) -> dict[str, Any]:
    """The fields of `Rules` that the flags set."""
    fields = {"rounds": rounds, "endowment": endowment, "multiplier": multiplier}
    fields["length_known"] = False if length_hidden else None
    return {name: value for name, value in fields.items() if value is not None}


def rules_from(
    rounds: int | None, endowment: int | None, multiplier: int | None, length_hidden: bool
) -> Rules:
    """The paper's rules, with whatever the flags change. Raises `SettingError`."""
    return Rules(**stated_rules(rounds, endowment, multiplier, length_hidden))
