"""`mrt embed`: the game in an oTree project of your own."""

from pathlib import Path
from typing import Annotated, Final

import typer

from mrt.commands.messages import note
from mrt.study.embedding import Change, embed_app

__all__ = ["embed"]

_ABOUT_EDITS: Final[dict[Change, str]] = {
    "kept": "You have edited {name}. It was kept as it is.",
    "conflict": "You have edited {name}, and this release has changed it too. Yours was kept, and "
    "may no longer work. Merge {name}.new into it, or run this with --force.",
    "replaced": "You had edited {name}. It was overwritten, and yours is now {name}.yours.",
}
_NEXT: Final = """
Add the app to a session config in settings.py. human_role and partner may be left out:

    dict(name="trust", app_sequence=["trust_game"], num_demo_participants=1,
         human_role="investor", partner="default"),

Other settings go into trust_game/settings.toml, and your own words into trust_game/wording.toml.
Wherever the project runs, this package must be installed too."""


def embed(
    project: Annotated[
        Path, typer.Argument(metavar="PROJECT", help="The folder with the project's settings.py.")
    ],
    force: Annotated[
        bool, typer.Option("--force", help="Overwrite files that you have edited, keeping a copy.")
    ] = False,
) -> None:
    """Put the game into an existing oTree project, or bring it up to date there."""
    changes = embed_app(project, force)
    counts = ", ".join(f"{len(names)} {change}" for change, names in changes.items())
    typer.echo(f"Files in {project / 'trust_game'} and {project / '_static/trust_game'}: {counts}.")
    for change, text in _ABOUT_EDITS.items():
        note(*(text.format(name=name) for name in changes.get(change, ())))
    if "trust_game" not in (project / "settings.py").read_text("utf-8", errors="replace"):
        typer.echo(_NEXT)
