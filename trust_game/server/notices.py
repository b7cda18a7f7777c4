"""Pages for people who cannot start or cannot go on, in the study's own words."""

from otree.templating import render
from starlette.responses import Response

from trust_game import wording

__all__ = ["notice"]


def notice(name: str, status: int = 200, *, socket: str = "", asks_label: bool = False) -> Response:
    """The page `[notices.NAME]`. With a `socket` it reloads when the room's session starts."""
    context = wording.page_context({})
    response = render(
        "trust_game/templates/Notice.html",
        {
            **context,
            "heading": context["line"]["notices"][name]["title"],
            "body": context["prose"]["notices"][name]["body"],
            "socket": socket,
            "asks_label": asks_label,
        },
    )
    response.status_code = status
    return response
