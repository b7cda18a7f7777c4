"""Plain signs that somebody's data deserves a second look. They exclude nobody."""

from collections.abc import Mapping, Sequence
from statistics import median
from typing import Any, Final

__all__ = ["FLAG_WORDS", "flags"]

FLAG_WORDS: Final = {
    "flag_fast": "very fast",
    "flag_same_amount": "always the same amount",
    "flag_away": "often away",
    "flag_clock": "clock changed",
    "flag_attention": "failed an attention check",
}


def flags(rounds: Sequence[Mapping[str, Any]], failed_checks: int | None) -> dict[str, bool | None]:
    """From one person's rows of the trials table. A flag is `None` where there is too little."""
    choices = [row for row in rounds if row["had_choice"]]
    times = [row["response_time"] for row in choices if row["response_time"] is not None]
    amounts = [row["investment" if row["role"] == "investor" else "return"] for row in choices]
    watched = [row["focus_losses"] > 0 for row in rounds if row["focus_losses"] is not None]
    return {
        "flag_fast": median(times) < 1 if len(times) >= 3 else None,
        "flag_same_amount": len(set(amounts)) == 1 if len(amounts) >= 5 else None,
        "flag_away": sum(watched) >= max(3, 0.3 * len(watched)) if watched else None,
        "flag_clock": any(row["clock_error"] for row in rounds) if rounds else None,
        "flag_attention": None if failed_checks is None else failed_checks > 0,
    }
