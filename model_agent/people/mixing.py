"""The population under which some people's choices are most probable.

A population gives setting θ the weight w(θ) = Π_k s_k(θ_k), with shares s_k for each parameter.
With L_i for person i's likelihood, the estimate maximises

    Σ_i ln Σ_θ w(θ) L_i(θ)  +  ½ Σ_k Σ_v ln s_k(v)

by EM: each share becomes the sum of people's posterior probabilities, plus half a count. Plain
EM creeps when each person says little, so its steps are extrapolated (SQUAREM; Varadhan and
Roland, Scandinavian Journal of Statistics 35, 2008).

Shares are held as one vector, parameter after parameter. Several populations, such as those of
the folds of a cross-validation, are estimated in one pass over the likelihoods.
"""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Final

import numpy as np
from numpy.typing import NDArray

from model_agent.people.likelihoods import Floats, Likelihoods

__all__ = [
    "ADDED_COUNT",
    "even_shares",
    "fit_shares",
    "marginal_sums",
    "predictive_nll",
    "scaled_weights",
    "setting_weights",
    "split",
    "summed_posteriors",
]

ADDED_COUNT: Final = 0.5
_TOLERANCE: Final = 2e-4
# Weights are scaled up, so that their products with likelihoods are normal single floats.
_SCALE: Final = 2.0**60


def split(shares: Floats, shape: Sequence[int]) -> list[Floats]:
    """The last axis, cut into a part for each parameter."""
    return [shares[..., start:end] for start, end in pairwise(accumulate(shape, initial=0))]


def _normalised(counts: Floats, shape: Sequence[int]) -> Floats:
    totals = np.add.reduceat(counts, np.cumsum([0, *shape[:-1]]), axis=-1)
    return counts / np.repeat(totals, shape, axis=-1)


def even_shares(shape: Sequence[int]) -> Floats:
    """The shares of a flat prior."""
    return _normalised(np.ones(sum(shape)), shape)


def setting_weights(shares: Floats, shape: Sequence[int]) -> Floats:
    """From [..., share] to [..., setting]."""
    weights = np.ones((*shares.shape[:-1], 1))
    for part in reversed(split(shares, shape)):
        weights = (part[..., None] * weights[..., None, :]).reshape(*shares.shape[:-1], -1)
    return weights


def marginal_sums(table: NDArray[np.floating], shape: Sequence[int]) -> Floats:
    """From [row, setting] to [row, share]: the sums over the settings that have each value."""
    sums = []
    for size in shape:
        by_value = table.reshape(len(table), size, -1)
        sums.append(by_value.sum(axis=2))
        table = by_value.sum(axis=1)
    return np.concatenate(sums, axis=1, dtype=float)


def scaled_weights(shares: Floats, shape: Sequence[int]) -> NDArray[np.float32]:
    """`setting_weights` times a large constant, to multiply with likelihoods."""
    return (setting_weights(shares, shape) * _SCALE).astype(np.float32)


def _evidence(people: Likelihoods, weights: NDArray[np.float32]) -> Floats:
    return (people.relative @ weights.T).T.astype(float) / _SCALE


def predictive_nll(people: Likelihoods, shares: Floats) -> Floats:
    """From [population, share] to [population, person]: −ln P(their choices)."""
    return people.lowest - np.log(_evidence(people, scaled_weights(shares, people.shape)))


def summed_posteriors(
    people: Likelihoods, members: Floats, shares: Floats
) -> tuple[NDArray[np.floating], Floats]:
    """The members' posteriors added up [population, setting], and their log-likelihood."""
    weights = scaled_weights(shares, people.shape)
    evidence = _evidence(people, weights)
    summed = ((members / evidence).astype(np.float32) @ people.relative) * weights
    return summed / np.float32(_SCALE), (members * np.log(evidence)).sum(axis=1)


def _step(people: Likelihoods, members: Floats, shares: Floats) -> tuple[Floats, Floats]:
    """The shares after one step of EM, and the objective before it."""
    posteriors, fit = summed_posteriors(people, members, shares)
    counts = marginal_sums(posteriors, people.shape) + ADDED_COUNT
    return _normalised(counts, people.shape), fit + ADDED_COUNT * np.log(shares).sum(axis=1)


def _cycle(people: Likelihoods, members: Floats, shares: Floats) -> Floats:
    """Two steps, a leap along them, and a step from there. A leap that loses is not taken."""
    first, _ = _step(people, members, shares)
    second, reached = _step(people, members, first)
    change, bend = np.log(first / shares), np.log(second * shares / first**2)
    lengths = np.linalg.norm(change, axis=1) / (np.linalg.norm(bend, axis=1) + 1e-12)
    length = np.clip(lengths, 1, 30)[:, None]
    leap = np.clip(2 * length * change + length**2 * bend, -1.5, 1.5)
    third, leapt = _step(people, members, _normalised(shares * np.exp(leap), people.shape))
    return np.where((leapt >= reached)[:, None], third, second)


def fit_shares(
    people: Likelihoods,
    members: NDArray[np.bool_] | Floats | None = None,
    start: Floats | None = None,
    cycles: int = 60,
) -> Floats:
    """[population, share], where `members[population, person]` says who belongs to each.

    By default there is one population, of everybody.
    """
    counted = np.ones((1, len(people))) if members is None else np.asarray(members, float)
    shares = np.tile(even_shares(people.shape) if start is None else start, (len(counted), 1))
    moving = np.arange(len(counted))
    for _ in range(cycles):
        before = shares[moving]
        shares[moving] = _cycle(people, counted[moving], before)
        moving = moving[np.abs(shares[moving] - before).max(axis=1) > _TOLERANCE]
        if not moving.size:
            break
    return shares
