"""oTree's web application, with the study's routes inside it and a thin layer in front."""

import asyncio
import logging
import re
from typing import Final
from urllib.parse import parse_qsl, urlencode

import otree.asgi
import otree.middleware
from otree.channels.consumers import BaseCreateSession
from otree.common2 import static_files_app
from otree.database import session_scope
from otree.room import ROOM_DICT
from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.responses import Response
from starlette.routing import Route
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from trust_game import journey, store
from trust_game.server import admin, entry
from trust_game.server.notices import notice

__all__ = ["build", "expire_idle_games"]

_SWEEP_SECONDS: Final = 2
# What is markup in a page, or the start of a formula in a spreadsheet.
_ACTIVE_CHARACTERS: Final = re.compile(r"""[<>&"'%\x00-\x1f]|^[-=+@]""")


def _with_inert_label(query: bytes) -> bytes:
    """oTree's own pages and files print a label as it is, so it gets a percent-encoded one."""

    def inert(label: str) -> str:
        label = label.replace("\0", "").strip()
        return _ACTIVE_CHARACTERS.sub(lambda match: f"%{ord(match[0]):02X}", label)

    pairs = parse_qsl(query.decode("latin-1"), keep_blank_values=True)
    return urlencode([(k, inert(v) if k == "participant_label" else v) for k, v in pairs]).encode()


async def _front(scope: Scope, receive: Receive, send: Send) -> None:
    is_static = scope["path"].startswith("/static/")

    async def send_with_headers(message: Message) -> None:
        if message["type"] == "http.response.start":
            headers = MutableHeaders(scope=message)
            # The Back button must ask the server, which knows the page that is due.
            cacheable = is_static and message["status"] < 400
            headers["Cache-Control"] = "max-age=86400" if cacheable else "no-store"
            # A participant's address is their key.
            headers["Referrer-Policy"] = "same-origin"
        await send(message)

    if scope["query_string"]:
        scope["query_string"] = _with_inert_label(scope["query_string"])
    if is_static and scope["type"] == "http":  # These need not wait for oTree's lock.
        scope["path"] = scope["path"].removeprefix("/static")
        await static_files_app(scope, receive, send_with_headers)
    else:
        await otree.asgi.app(scope, receive, send_with_headers)


def _not_found(request: object, error: HTTPException) -> Response:
    return notice("bad_link", 404)


def build() -> ASGIApp:
    """Call once, after oTree's setup."""
    # oTree runs exports and the creation of sessions outside its lock, but on the same connection,
    # where they can commit or roll back part of a participant's request.
    otree.middleware.PATHS_WITHOUT_LOCK = set()
    BaseCreateSession.lock = otree.middleware.lock2
    ROOM_DICT["lab"] = entry.LabRoom()
    app = otree.asgi.app
    app.router.routes[:0] = [
        Route("/online", entry.online),
        Route("/room/lab", entry.lab),
        Route("/try/{key}/{role}", entry.try_out),
        Route("/report", admin.LatestReport, methods=["GET"]),
        Route("/end_game/{code}", admin.EndGame, methods=["POST"]),
    ]
    app.add_exception_handler(404, _not_found)
    app.add_exception_handler(500, lambda request, error: notice("error", 500))
    return _front


async def expire_idle_games() -> None:
    """Time out the games whose browsers have gone, so that their places are free again."""
    while True:
        await asyncio.sleep(_SWEEP_SECONDS)
        async with otree.middleware.lock2:
            try:
                with session_scope():
                    for visit in store.overdue():
                        journey.expire_if_idle(visit)
            except Exception:
                logging.getLogger(__name__).exception("Could not look for idle games")
