"""Chains of levels between rounds, and their solved trees: the planner as Python sees it."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from model_agent.params import AWARENESS_PRIORS, IrritatedBeta
from model_agent.planner import kernel, layout, memory
from model_agent.planner.tables import Floats, build_tables
from model_agent.rules import ACTIONS, PAPER, Role, Rules

__all__ = ["Chains", "Solution"]

_local = threading.local()


def _workspace() -> Floats:
    if not hasattr(_local, "work"):
        _local.work = memory.workspace()
    return _local.work


@dataclass(frozen=True)
class Chains:
    """The state of every level, from −1 up, for a batch of settings at the start of a round.

    A chain's state depends on plan, beta, risk aversion and awareness, but not on the player's
    own guilt or irritability. Every array has the chain as its first axis.
    """

    tables: NDArray[np.void]
    plans: NDArray[np.int64]
    bottom_invests: bool  # the role of level −1
    states: Floats  # [chain, level + 1, layout.STATE]
    rounds_played: int = 0  # void rounds included
    rules: Rules = PAPER

    @classmethod
    def start(
        cls,
        role: Role,
        tom: int,
        plan: ArrayLike,
        beta: ArrayLike,
        risk_aversion: ArrayLike,
        awareness: ArrayLike,
        irritated_beta: IrritatedBeta,
        *,
        rules: Rules = PAPER,
    ) -> "Chains":
        """Round 1, with a `role` of level `tom` on top. The four arrays are broadcast flat."""
        plans, betas, risk_aversions, priors = (
            array.ravel() for array in np.broadcast_arrays(plan, beta, risk_aversion, awareness)
        )
        if not 0 <= plans.min() <= plans.max() <= memory.MAX_DEPTH:
            raise ValueError(f"plan must be at most {memory.MAX_DEPTH}, not {plan!r}")
        states = np.zeros((len(plans), tom + 2, layout.STATE))
        states[:, :, layout.GUILT_COUNTS : layout.IRRITABILITY_COUNTS] = 1
        counts = np.array(AWARENESS_PRIORS)[priors, None]
        states[:, :, layout.IRRITABILITY_COUNTS : layout.WEIGHTS] = counts
        tables = build_tables(betas, risk_aversions, irritated_beta, rules.multiplier)
        bottom_invests = (role == "investor") == (tom % 2 == 1)
        return cls(tables, plans.astype(np.int64), bottom_invests, states, rules=rules)

    def invests(self, level: int) -> bool:
        """Whether `level` is an investor."""
        return self.bottom_invests == (level % 2 == 1)

    def guilt_counts(self, level: int) -> Floats:
        """[chain, guilt of the partner]."""
        return self.states[:, level + 1, layout.GUILT_COUNTS : layout.IRRITABILITY_COUNTS]

    def irritability_counts(self, level: int) -> Floats:
        """[chain, irritability of the partner]."""
        return self.states[:, level + 1, layout.IRRITABILITY_COUNTS : layout.WEIGHTS]

    def weights(self, level: int) -> Floats:
        """[chain, own irritability]: the level's irritation weight."""
        return self.states[:, level + 1, layout.WEIGHTS :]

    def select(self, which: NDArray[np.intp]) -> "Chains":
        """Some of the chains."""
        return replace(
            self, tables=self.tables[which], plans=self.plans[which], states=self.states[which]
        )

    def skip(self) -> "Chains":
        """The chains after a void round: nothing is learnt, but the end is a round nearer."""
        return replace(self, rounds_played=self.rounds_played + 1)

    def solve(self) -> "Solution":
        """Plan the current round. Releases the GIL, and is safe to call from any thread."""
        left = self.rules.rounds_after(self.rounds_played + 1)
        if left < 0:
            raise ValueError(f"the game is over: all {self.rules.rounds} rounds have been played")
        ahead = np.minimum(self.plans, int(min(left, memory.MAX_DEPTH)))
        records = np.empty((*self.states.shape[:2], layout.RECORD))
        q = np.empty((len(ahead), layout.CHOICE_WEIGHTS))
        kernel.solve(self.tables, ahead, self.states, self.bottom_invests, _workspace(), records, q)
        return Solution(self, records, q)


@dataclass(frozen=True)
class Solution:
    """The root of each chain's tree.

    `a` is the round's investment action. It is ignored where it is not yet known: in an
    investor's choice and in a trustee's prediction.
    """

    chains: Chains
    records: Floats
    q: Floats

    def _part(self, level: int, start: int, size: int, a: int) -> Floats:
        return self.records[:, level + 1, start + size * a :][:, :size]

    def _given(self, level: int, a: int) -> int:
        return 0 if self.chains.invests(level) else a

    def calm_policy(self, level: int, a: int) -> Floats:
        """[chain, own guilt, action]."""
        if a == 0 and not self.chains.invests(level):
            return self._no_choice(3)
        return self._part(level, layout.POLICY, 15, self._given(level, a)).reshape(-1, 3, ACTIONS)

    def irritated_policy(self, level: int, a: int) -> Floats:
        """[chain, action]."""
        if self.chains.invests(level):
            return self.chains.tables["irritated_investor"]
        return self.chains.tables["irritated_trustee"][:, a]

    def weights(self, level: int, a: int) -> Floats:
        """[chain, own irritability]: the irritation weight at the moment of choosing."""
        return self._part(level, layout.CHOICE_WEIGHTS, 5, self._given(level, a))

    def policy(self, level: int, a: int, actions: slice = slice(None)) -> Floats:
        """[chain, own guilt, own irritability, action]: the probabilities that players act by."""
        weights = self.weights(level, a)[:, None, :, None]
        calm = self.calm_policy(level, a)[:, :, None, actions]
        return (1 - weights) * calm + weights * self.irritated_policy(level, a)[
            :, None, None, actions
        ]

    def action_values(self, a: int) -> Floats:
        """[chain, own guilt, action] for the top level; NaN where a trustee has no choice."""
        top = self.records.shape[1] - 2
        if a == 0 and not self.chains.invests(top):
            return np.full((len(self.q), 3, ACTIONS), np.nan)
        return self.q.reshape(-1, ACTIONS, 3, ACTIONS)[:, self._given(top, a)]

    def prediction(self, level: int, a: int) -> Floats:
        """[chain, the partner's action]."""
        if a == 0 and self.chains.invests(level):
            return self._no_choice(1)[:, 0]
        return self._part(level, layout.PREDICTION, ACTIONS, self._given(level - 1, a))

    def expectation(self, level: int, a: int) -> Floats:
        """[chain]: the amount expected of the partner, in twentieths of the endowment."""
        return self._part(level, layout.EXPECTATION, 1, self._given(level - 1, a))[:, 0]

    def _no_choice(self, copies: int) -> Floats:
        return np.broadcast_to(np.eye(ACTIONS)[0], (len(self.q), copies, ACTIONS))

    def advance(self, a: int, r: int) -> Chains:
        """The chains at the start of the next round, once (a, r) has been played."""
        return self.branches(a, [r])[0]

    def branches(self, a: int, returns: Sequence[int]) -> list[Chains]:
        """`advance` for several returns, at little more than the cost of one."""
        for r in returns:
            if a not in range(ACTIONS) or r not in range(ACTIONS if a else 1):
                raise ValueError(f"({a}, {r}) is not an outcome of a round")
        old, after = self.chains, np.repeat(self.chains.states[None], len(returns), axis=0)
        solved = old.tables, old.states, old.bottom_invests, _workspace(), self.records
        kernel.advance(*solved, int(a), np.array(returns, np.int64), after)
        return [replace(old, states=new, rounds_played=old.rounds_played + 1) for new in after]
