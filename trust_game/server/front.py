"""What happens to a request before it reaches oTree, and so outside oTree's lock."""

import re
from typing import Final
from urllib.parse import parse_qsl, urlencode

import otree.asgi
from otree.common2 import static_files_app
from starlette.datastructures import MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import Message, Receive, Scope, Send

__all__ = ["front"]

_LARGEST_BODY: Final = 2_000_000
# What is markup in a page, or the start of a formula in a spreadsheet.
_ACTIVE_CHARACTERS: Final = re.compile(r"""[<>&"'%\x00-\x1f]|^[-=+@]""")


def _with_inert_label(query: bytes) -> bytes:
    """oTree's own pages and files print a label as it is, so it gets a percent-encoded one."""

    def inert(label: str) -> str:
        label = label.replace("\0", "").strip()
        return _ACTIVE_CHARACTERS.sub(lambda match: f"%{ord(match[0]):02X}", label)

    pairs = parse_qsl(query.decode("latin-1"), keep_blank_values=True)
    return urlencode([(k, inert(v) if k == "participant_label" else v) for k, v in pairs]).encode()


def _with_headers(send: Send, is_static: bool) -> Send:
    async def send_message(message: Message) -> None:
        if message["type"] == "http.response.start":
            headers = MutableHeaders(scope=message)
            # The Back button must ask the server, which knows the page that is due.
            cacheable = is_static and message["status"] < 400
            headers["Cache-Control"] = "max-age=86400" if cacheable else "no-store"
            # A participant's address is their key.
            headers["Referrer-Policy"] = "same-origin"
        await send(message)

    return send_message


async def _forward_when_complete(scope: Scope, receive: Receive, send: Send) -> None:
    """oTree reads a form inside its lock, where one bad connection would hold up everybody."""
    body, more = b"", True
    while more:
        message = await receive()
        if message["type"] == "http.disconnect":
            return
        body, more = body + message.get("body", b""), message.get("more_body", False)
        if len(body) > _LARGEST_BODY:
            await PlainTextResponse("This request is too large.", 413)(scope, receive, send)
            return
    unread: list[Message] = [{"type": "http.request", "body": body}]

    async def receive_again() -> Message:
        return unread.pop() if unread else await receive()

    await otree.asgi.app(scope, receive_again, send)


async def front(scope: Scope, receive: Receive, send: Send) -> None:
    """The ASGI application that the server runs."""
    scope["query_string"] = _with_inert_label(scope["query_string"])
    if scope["type"] != "http":
        await otree.asgi.app(scope, receive, send)
    elif scope["path"].startswith("/static/"):
        scope["path"] = scope["path"].removeprefix("/static")
        await static_files_app(scope, receive, _with_headers(send, is_static=True))
    else:
        await _forward_when_complete(scope, receive, _with_headers(send, is_static=False))
