"""The power of the test by which `mrt fit` compares two groups, found by running it.

A simulated study draws its two groups from the pilot's people, with the chances of
`power.group_shares`, and tests their whole likelihoods. The interval joins two errors: that of
counting so few studies, and that of having drawn them all from so few people. The second is taken
from the bootstrap of a Welch test on the same people's posterior means.
"""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from model_agent.people import Likelihoods, compare_groups
from model_agent.people.differences import holm
from model_agent.pilots.power import ALPHA, group_shares, power
from model_agent.pilots.reliability import posterior_means
from model_agent.pilots.summary import share_of_players

__all__ = ["fit_power"]


def _draw(ranked: np.ndarray, chances: np.ndarray, size: int, seed: Sequence[int]) -> np.ndarray:
    """A larger group holds the smaller one, so that chance does not ruffle the curve of power."""
    places = np.searchsorted(np.cumsum(chances[ranked]), np.random.default_rng(seed).random(size))
    return ranked[np.minimum(places, len(ranked) - 1)]


def fit_power(
    role: str,
    people: Likelihoods,
    true: ArrayLike,
    parameter: str,
    difference: float,
    size: int,
    studies: int = 100,
    seed: int = 0,
) -> dict[str, float]:
    """With `size` people in each group. `true` holds each person's value of the parameter.

    `power` is for a test of that parameter alone, and `power_corrected` for one of them all.
    """
    _, kinds, counts = np.unique(true, return_inverse=True, return_counts=True)
    chances, ranked = (group_shares(true, difference)[1] / counts)[:, kinds], np.argsort(kinds)
    second, passed = np.arange(2 * size) >= size, []
    for study in range(studies):
        groups = [_draw(ranked, chances[side], size, (seed, study, side)) for side in (0, 1)]
        found = compare_groups(role, people[np.concatenate(groups)], second, seed=study)
        corrected = holm([test.p for test in found.values()])[list(found).index(parameter)]
        passed.append((found[parameter].p <= ALPHA, corrected <= ALPHA))
    alone, among_all = (share_of_players(pd.Series(flags)) for flags in zip(*passed, strict=True))
    welch = power(true, posterior_means(role, people)[parameter], difference, [size], seed).iloc[0]
    below = math.hypot(alone.value - alone.low, welch["power"] - welch["low"])
    above = math.hypot(alone.high - alone.value, welch["high"] - welch["power"])
    return {
        "per_group": size,
        "power": alone.value,
        "low": max(alone.value - below, 0.0),
        "high": min(alone.value + above, 1.0),
        "power_corrected": among_all.value,
    }
