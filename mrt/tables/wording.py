"""Phrases that the reader's notes and errors share."""

from collections.abc import Sequence

from model_agent.rules import Rules

__all__ = ["counted", "listing", "rules_in_words"]


def listing(items: Sequence[object], separator: str = ", ", most: int = 10) -> str:
    """The first few items, and how many more there are."""
    more = [f"and {len(items) - most} more"] if len(items) > most else []
    return separator.join([*map(str, items[:most]), *more])


def counted(count: int, one: str, several: str = "") -> str:
    """A number with its noun."""
    return f"{count} {one if count == 1 else several or one + 's'}"


def rules_in_words(rules: Rules) -> str:
    """The rules, as part of a sentence."""
    return (
        f"{counted(rules.rounds, 'round')}, endowment {rules.endowment}, multiplier "
        f"{rules.multiplier}, length {'known to' if rules.length_known else 'hidden from'} "
        "the players"
    )
