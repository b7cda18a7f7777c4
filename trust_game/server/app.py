"""oTree's web application, with the study's routes inside it and a thin layer in front."""

import asyncio
import logging
from typing import Final

import otree.asgi
import otree.middleware
from otree.channels.consumers import BaseCreateSession
from otree.database import session_scope
from otree.room import ROOM_DICT
from starlette.exceptions import HTTPException
from starlette.responses import Response
from starlette.routing import Route
from starlette.types import ASGIApp

from trust_game import journey, store
from trust_game.server import admin, entry
from trust_game.server.front import front
from trust_game.server.notices import notice

__all__ = ["build", "expire_idle_games"]

_SWEEP_SECONDS: Final = 2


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
    return front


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
