"""Random draws that depend on a seed and a label alone.

They come from a hash, not from a generator. So there is no state to store, the order of calls
does not matter, and no upgrade of NumPy or Python can change a seeded game.
"""

import hashlib
from collections.abc import Sequence

__all__ = ["derive_seed", "draw", "uniform"]


def derive_seed(seed: int, *label: str | int) -> int:
    """A 53-bit seed, unrelated to that of any other seed or label."""
    text = "/".join(str(part) for part in (seed, *label))
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:8], "big") >> 11


def uniform(seed: int, *label: str | int) -> float:
    """A number in [0, 1)."""
    return derive_seed(seed, *label) / 2**53


def draw(probabilities: Sequence[float], seed: int, *label: str | int) -> int:
    """An index, with the given probabilities. One of probability 0 is never drawn."""
    left = uniform(seed, *label)
    possible = [index for index, probability in enumerate(probabilities) if probability > 0]
    for index in possible[:-1]:
        left -= probabilities[index]
        if left < 0:
            return index
    return possible[-1]
