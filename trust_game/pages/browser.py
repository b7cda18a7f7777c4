"""What a browser tells us about itself. None of it is trusted, and all of it may be missing."""

import re
from collections.abc import Mapping

from trust_study.record import Screen

__all__ = ["count", "device", "screen", "seconds_until"]


def count(form: Mapping[str, str], name: str) -> int | None:
    """A field that holds a whole number and nothing else."""
    text = form.get(name, "").strip()
    return int(text) if re.fullmatch(r"\d{1,6}", text) else None


def _time(form: Mapping[str, str], name: str) -> float | None:
    text = form.get(name, "")
    return float(text) if re.fullmatch(r"[0-9]{1,14}(\.[0-9]{1,9})?", text) else None


def screen(form: Mapping[str, str]) -> Screen:
    """The measurements that game.js puts into every form."""
    return Screen(
        loaded=_time(form, "loaded_at"),
        shown=_time(form, "shown_at"),
        pressed=_time(form, "pressed_at"),
        loads=count(form, "page_loads"),
        focus_losses=count(form, "focus_losses"),
    )


def seconds_until(form: Mapping[str, str], name: str) -> float | None:
    """From the page's first showing to the time in this field, unless that is impossible."""
    shown, then = _time(form, "shown_at"), _time(form, name)
    return (
        None if shown is None or then is None or then < shown else round((then - shown) / 1000, 4)
    )


def device(user_agent: str, form: Mapping[str, str]) -> str:
    """One of phone, tablet, desktop and unknown."""
    # An iPad calls itself a Macintosh, but no Macintosh has a touch screen.
    if "iPad" in user_agent or ("Macintosh" in user_agent and count(form, "touch_points")):
        return "tablet"
    if "Mobi" in user_agent:
        return "phone"
    if "Android" in user_agent:
        return "tablet"
    return "desktop" if user_agent.startswith("Mozilla") else "unknown"
