"""`mrt backup`: a consistent copy of a study."""

from pathlib import Path
from typing import Annotated

import typer

from mrt.data.backups import DUMP, back_up
from mrt.study.folder import StudyFolder

__all__ = ["backup"]


def backup(
    study: Annotated[Path, typer.Argument(metavar="STUDY", help="The study folder.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="A new folder for the copy.")],
) -> None:
    """Copy a study with its data, settings and credentials. The server may be running."""
    back_up(StudyFolder.existing(study), out)
    typer.echo(f"Backed up to {out}. It holds passwords and identifiers: keep it private.")
    if (out / DUMP).exists():
        typer.echo("To restore it, set DATABASE_URL to an empty database, and run:")
        typer.echo(f'  pg_restore --no-owner --no-acl -1 -d "$DATABASE_URL" "{out / DUMP}"')
    typer.echo(
        "It is a study folder: to go on from there, copy it and run `mrt serve` on the copy."
    )
