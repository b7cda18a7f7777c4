"""The power of a two-sided Welch test between two groups who differ in one parameter.

The groups are the pilot's population, tilted: a value x gets its share times exp(kx), with k set
so that the two means lie half the difference below and above the population's. Of all ways to
move a mean, that one changes the distribution least. The pilot's games then give the mean and
variance of the *estimate* in each group, and the noncentral t distribution gives the power.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import optimize, special, stats

from model_agent.params import SettingError
from model_agent.planner import Floats

__all__ = ["ALPHA", "group_shares", "power"]

ALPHA = 0.05
_RESAMPLES = 400


def group_shares(true: ArrayLike, difference: float) -> tuple[Floats, Floats]:
    """The distinct values in `true`, and [group, value] their shares in the two groups."""
    values, counts = np.unique(np.asarray(true, float), return_counts=True)
    centre = np.average(values, weights=counts)
    most = 2 * min(centre - values[0], values[-1] - centre)
    if not 0 < abs(difference) < most - 1e-9:
        raise SettingError(
            f"among these simulated people the difference must be above 0 and below {most:.3g}, "
            f"not {difference:g}"
        )

    def tilted(k: float) -> Floats:
        return special.softmax(k * values + np.log(counts))

    def with_mean(target: float) -> Floats:
        return tilted(optimize.brentq(lambda k: tilted(k) @ values - target, -1e4, 1e4))

    return values, np.array([with_mean(centre + side * difference / 2) for side in (-1, 1)])


def _welch_power(means: Floats, variances: Floats, size: int) -> Floats:
    """`means` and `variances` are [group, sample]."""
    variances = np.maximum(variances, 1e-12)
    freedom = (size - 1) * variances.sum(axis=0) ** 2 / (variances**2).sum(axis=0)
    shift = np.minimum(abs(means[1] - means[0]) / np.sqrt(variances.sum(axis=0) / size), 30)
    critical = stats.t.ppf(1 - ALPHA / 2, freedom)
    return stats.nct.sf(critical, freedom, shift) + stats.nct.sf(critical, freedom, -shift)


def power(
    true: ArrayLike, estimates: ArrayLike, difference: float, sizes: Sequence[int], seed: int = 0
) -> pd.DataFrame:
    """For each number of people in a group, the power with its 95% interval.

    `true` and `estimates` hold a parameter for each simulated person. The interval is a bootstrap
    over those people, within each true value: it narrows as the pilot grows.
    """
    values, shares = group_shares(true, difference)
    rng = np.random.default_rng(seed)
    moments = np.empty((2, len(values), 1 + _RESAMPLES))
    for i, value in enumerate(values):
        pool = np.asarray(estimates, float)[np.asarray(true) == value]
        samples = np.vstack([pool, rng.choice(pool, (_RESAMPLES, len(pool)))])
        moments[:, i] = samples.mean(axis=1), (samples**2).mean(axis=1)
    means, squares = shares @ moments
    rows = []
    for size in sizes:
        whole, *resampled = _welch_power(means, squares - means**2, size)
        low, high = np.percentile(resampled, [2.5, 97.5])
        # Power is lowest at no difference, so a bootstrap can lie wholly above a value near that.
        rows.append({"per_group": size, "power": whole, "low": min(low, whole), "high": high})
    return pd.DataFrame(rows)
