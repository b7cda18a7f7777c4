"""The format of the paper's programs: little-endian int32 grid actions, 20 for each game."""

import numpy as np

from model_agent.rules import ACTIONS, ROUNDS
from mrt.errors import UserError
from mrt.tables.entries import Entry

__all__ = ["binary_entries", "is_binary"]

_GAME_BYTES = 4 * 2 * ROUNDS


def is_binary(data: bytes, name: str) -> bool:
    """Whether the file is named as this format, or begins like it."""
    if len(data) >= 8 and np.frombuffer(data[:8], "<u4").max() < ACTIONS:
        return True
    return name.lower().endswith(".bin") and bool(data)


def binary_entries(data: bytes, name: str) -> list[Entry]:
    """Games are numbered from 1, and each pair of investment and return counts as a row."""
    if len(data) % _GAME_BYTES:
        raise UserError(
            f"{name} has {len(data)} bytes, which is not a whole number of games. In the binary "
            f"format a game has {_GAME_BYTES}: 20 little-endian 32-bit integers."
        )
    rounds = np.frombuffer(data, "<i4").reshape(-1, 2)
    if np.mean((rounds < 0) | (rounds >= ACTIONS)) > 0.5:
        raise UserError(f"{name} does not hold grid actions (0 to 4) as little-endian int32.")
    return [
        Entry(i + 1, str(i // ROUNDS + 1), str(i % ROUNDS + 1), str(a), str(r), role="both")
        for i, (a, r) in enumerate(rounds.tolist())
    ]
