"""Since when the server could have taken an answer. Only that time counts as anybody's idleness.

A thread notices when the process was frozen or asleep. Whoever uses the database reports when it
failed or hung. After either, everybody has their whole idle time anew, as after a restart.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Final

__all__ = ["available_since", "note_outage", "watching_for_outage"]

_BEAT_SECONDS: Final = 0.2
_OUTAGE_SECONDS: Final = 2

_since = _beat = time.time()
_watched_from: float | None = None


def note_outage() -> None:
    global _since
    _since = time.time()


def available_since() -> float:
    """This is the present, while an outage lasts."""
    if time.time() - min(_beat, _watched_from or _beat) > _OUTAGE_SECONDS:
        note_outage()
    return _since


@contextmanager
def watching_for_outage() -> Iterator[None]:
    """Around work that fails or hangs only if the server could take no answer either."""
    global _watched_from
    _watched_from = time.time()
    try:
        yield
    except Exception:
        note_outage()
        raise
    finally:
        available_since()
        _watched_from = None


def _keep_beating() -> None:
    global _beat
    while True:
        time.sleep(_BEAT_SECONDS)
        now = time.time()  # Taken first, so that a freeze between these lines is noticed next time.
        available_since()
        _beat = now


threading.Thread(target=_keep_beating, name="uptime", daemon=True).start()
