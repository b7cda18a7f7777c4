"""A Bayesian posterior over a human's seven parameters, and what a choice would teach about them.

The prior is a population within a `Grid`, or flat. A setting θ gives a choice o the probability

    P(o | θ) = (1 − lapse) · policy(o | θ) + lapse / 5

and the information that o carries about a target T (one parameter, or all of θ) is the mutual
information I(T; o) under the posterior so far.
"""

import threading
from collections import OrderedDict
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from model_agent import hypotheses
from model_agent.hypotheses import Grid, Solved, Trees
from model_agent.params import IRRITABILITIES, PARAMETERS
from model_agent.people import Population
from model_agent.planner import Floats
from model_agent.rules import ACTIONS, History, own_choice

__all__ = ["History", "Posterior", "entropy", "posterior_after", "solved_after", "with_lapses"]

_TINY = np.finfo(float).tiny


def entropy(probabilities: Floats) -> Floats:
    """In bits, along the last axis."""
    return -(probabilities * np.log2(np.maximum(probabilities, _TINY))).sum(axis=-1)


def with_lapses(policy: Floats, lapse: float) -> Floats:
    """The probabilities of a player who makes a share `lapse` of choices at random."""
    return (1 - lapse) * policy + lapse / ACTIONS


_indices = lru_cache(maxsize=64)(Grid.indices)


@lru_cache(maxsize=16)
def _prior_weights(grid: Grid, population: Population | None) -> Floats:
    if population is None:
        return np.full(grid.shape, 1 / np.prod(grid.shape))
    return np.exp(population.log_weights(grid))


@dataclass(frozen=True, eq=False)
class Posterior:
    """The belief about the human at the start of a round."""

    grid: Grid
    lapse: float
    trees: Trees
    weights: Floats  # in chain order, summing to 1
    chains: NDArray[np.intp]  # those of the grid's chains that `trees` and `weights` cover
    rounds_played: int = 0

    @classmethod
    def prior(cls, grid: Grid, lapse: float, population: Population | None = None) -> "Posterior":
        """Before round 1."""
        weights = _prior_weights(grid, population)
        return cls(grid, lapse, hypotheses.start(grid), weights, np.arange(len(weights)))

    @property
    def in_last_round(self) -> bool:
        """Whether the players know that no round follows this one."""
        return self.grid.rules.rounds_after(self.rounds_played + 1) == 0

    def thinned(self, count: int) -> "Posterior":
        """A cheap stand-in: the chains at `count` evenly spaced quantiles of this posterior."""
        mass = self.weights.sum(axis=(1, 2, 3))
        quantiles = np.searchsorted(np.cumsum(mass), (np.arange(count) + 0.5) / count)
        kept, hits = np.unique(quantiles, return_counts=True)
        weights = self.weights[kept] * (hits / count / mass[kept])[:, None, None, None]
        trees = {key: chains.select(kept) for key, chains in self.trees.items()}
        return replace(self, trees=trees, weights=weights, chains=self.chains[kept])

    def marginals(self) -> dict[str, Floats]:
        """For each parameter, the probabilities of its values in the grid."""
        return {
            name: self._by_value(name, self.weights.reshape(-1, 1))[:, 0] for name in PARAMETERS
        }

    def irritation(self) -> float:
        """The human's irritation weight now, averaged over the settings."""
        columns = [IRRITABILITIES.index(value) for value in self.grid["irritability"]]
        by_level = [
            self.trees[self.grid.role == "trustee" and tom == 0].weights(int(tom))[:, columns]
            for tom in self.grid["tom"]
        ]
        return min(float(np.einsum("clgz,lcz->", self.weights, by_level)), 1.0)

    def _by_value(self, parameter: str, table: Floats) -> Floats:
        """From [setting, column] to its sums [value of the parameter, column]."""
        values, count = (
            _indices(self.grid, parameter)[self.chains].ravel(),
            len(self.grid[parameter]),
        )
        return np.stack([np.bincount(values, column, count) for column in table.T], axis=1)

    def solve(self) -> Solved:
        """Every setting's plan for this round, which the methods below need."""
        return hypotheses.solve(self.trees)

    def _likelihoods(self, solved: Solved, a: int, actions: slice = slice(None)) -> Floats:
        return with_lapses(self.grid.policies(solved, a, actions), self.lapse)

    def forecast(self, solved: Solved, a: int, target: str) -> tuple[Floats, float]:
        """The probabilities of the human's choice in this round, and the bits that it carries.

        `a` is the investment that a human trustee answers. For a human investor it is ignored.
        """
        if self.grid.role == "trustee" and a == 0:
            return np.eye(ACTIONS)[0], 0.0
        joint = (self.weights[..., None] * self._likelihoods(solved, a)).reshape(-1, ACTIONS)
        if target != "all":
            joint = self._by_value(target, joint)
        choice = joint.sum(axis=0)
        bits = entropy(choice) + entropy(joint.sum(axis=1)) - entropy(joint.ravel())
        return choice, max(float(bits), 0.0)

    def after(self, solved: Solved, a: int, r: int) -> "Posterior":
        """The belief at the start of the next round, once (a, r) has been played."""
        weights = self.weights
        if (own := own_choice(self.grid.role, a, r)) is not None:
            weights = weights * self._likelihoods(solved, a, slice(own, own + 1))[..., 0]
            weights /= weights.sum()
        trees = hypotheses.advance(solved, a, r)
        return replace(self, trees=trees, weights=weights, rounds_played=self.rounds_played + 1)

    def skipped(self) -> "Posterior":
        """The belief after a void round."""
        trees = hypotheses.skip(self.trees)
        return replace(self, trees=trees, rounds_played=self.rounds_played + 1)


# Only the history is ever stored. These caches spare a running server from following it anew in
# each round. A player needs two posteriors; on the default grid they hold about 180 MB and 35 MB.
_KEPT = 512
_kept: OrderedDict[tuple[Grid, float, History], Posterior] = OrderedDict()
_lock = threading.Lock()


def _latest_kept(grid: Grid, lapse: float, history: History) -> Posterior:
    with _lock:
        for played in range(len(history), -1, -1):
            if (key := (grid, lapse, history[:played])) in _kept:
                _kept.move_to_end(key)
                return _kept[key]
    return _keep((), Posterior.prior(grid, lapse))


def _keep(history: History, belief: Posterior) -> Posterior:
    with _lock:
        _kept[belief.grid, belief.lapse, history] = belief
        if len(_kept) > _KEPT:
            _kept.popitem(last=False)
    return belief


def posterior_after(grid: Grid, lapse: float, history: History) -> Posterior:
    """The exact posterior once the rounds of `history` have been played."""
    belief = _latest_kept(grid, lapse, history)
    for played in range(belief.rounds_played, len(history)):
        if (actions := history[played]) is None:
            belief = belief.skipped()
        elif played == len(history) - 1:
            belief = belief.after(solved_after(grid, lapse, history[:played]), *actions)
        else:
            belief = belief.after(belief.solve(), *actions)
        # Keeping every round of a long game would push out the other players, who would then
        # follow their own games anew and push out this one, round after round.
        if played >= len(history) - 2:
            _keep(history[: played + 1], belief)
    return belief


@lru_cache(maxsize=16)
def solved_after(grid: Grid, lapse: float, history: History) -> Solved:
    """That posterior's plans for the round after `history`."""
    return posterior_after(grid, lapse, history).solve()
