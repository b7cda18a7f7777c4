"""Flags that several analysis commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from model_agent.rules import ROLES, Role

__all__ = ["IrritatedBetaOption", "MaxPlan", "Out", "PartnersFile", "Roles", "Seed"]


class Roles(StrEnum):
    """The choices of `--role`."""

    INVESTOR = "investor"
    TRUSTEE = "trustee"
    BOTH = "both"

    def among(self, roles: tuple[Role, ...] = ROLES) -> tuple[Role, ...]:
        """Those of `roles` that this choice includes."""
        return tuple(role for role in roles if self in (role, Roles.BOTH))


Out = Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder for the results.")]
MaxPlan = Annotated[
    int,
    typer.Option(
        "--max-plan", min=1, max=4, help="The deepest plan to try. 2 gives a quick first look."
    ),
]
IrritatedBetaOption = Annotated[
    str,
    typer.Option(
        "--irritated-beta",
        metavar="0.5|own",
        help="The inverse temperature of irritated play. The published fits use own.",
    ),
]
Seed = Annotated[int, typer.Option("--seed", min=0, help="The same seed gives the same games.")]
PartnersFile = Annotated[
    Path | None,
    typer.Option(
        "--partners-file",
        metavar="PATH",
        help="A study folder or a TOML file, whose partners can then be named.",
    ),
]
