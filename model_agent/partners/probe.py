"""The adaptive opponent: it makes the move whose answer says most about the human."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from model_agent.columns import probe_marginal_columns
from model_agent.hypotheses import Grid
from model_agent.information import expected_gains
from model_agent.partners.strategy import Strategy, Turn
from model_agent.posterior import History, posterior_after, solved_after

__all__ = ["Probe"]

# Gains closer than this many bits count as equal.
_NEGLIGIBLE = 1e-9
_MARGINAL_COLUMNS = {name: dict(pairs) for name, pairs in probe_marginal_columns().items()}


@dataclass(frozen=True)
class Probe(Strategy):
    """Keeps an exact posterior over the human's parameters, and plays for information.

    As investor it scores the reply to each investment. As trustee it scores the next round's
    investment after each return. With c for `closeness` and π for the observer's policy, it draws
    from the p that maximises (1 − c) · expected gain − c · KL(p ‖ π), both in bits:

        p(move) ∝ π(move) · 2^(gain(move) · (1 − c) / c)
    """

    grid: Grid
    target: str
    lapse: float
    closeness: float
    lookahead: int

    sees_void_rounds = True

    def policy(self, turn: Turn) -> Sequence[float] | None:
        gains = np.array(_gains(self, turn.history, turn.investment_action))
        if (x := turn.investment) is not None:
            # With small stakes a return may count as another action, and then teaches as that one.
            paid = (turn.rules.return_amount(int(x), move) for move in range(len(gains)))
            gains = gains[[turn.rules.return_action(int(x), y) for y in paid]]
        if np.ptp(gains) < _NEGLIGIBLE:
            return None
        shortfall = gains.max() - gains
        if self.closeness == 0:
            preference = np.where(shortfall < _NEGLIGIBLE, 0, -np.inf)
        else:
            preference = -shortfall * (1 - self.closeness) / self.closeness
        scores = preference + np.log2(np.maximum(turn.observer_policy, np.finfo(float).tiny))
        weights = np.exp2(scores - scores.max())
        return list(weights / weights.sum())

    def prepare(self, history: History) -> None:
        if self.grid.role == "trustee":
            _gains(self, history, None)
        else:
            solved_after(self.grid, self.lapse, history)

    def log(self, history: History) -> dict[str, Any]:
        row: dict[str, Any] = {}
        last = history[-1]
        a = last[0] if last and self.grid.role == "investor" else None
        if a != 0:
            gains = _gains(self, history[:-1], a)
            row |= {f"probe_gain_{move}": gain for move, gain in enumerate(gains)}
        for name, marginal in posterior_after(self.grid, self.lapse, history).marginals().items():
            columns = [_MARGINAL_COLUMNS[name][value] for value in self.grid[name]]
            row |= dict(zip(columns, marginal.tolist(), strict=True))
        return row


@lru_cache(maxsize=1024)
def _gains(probe: Probe, history: History, a: int | None) -> tuple[float, ...]:
    """The bits expected from each move in the round after `history`; a trustee's, after `a`."""
    belief = posterior_after(probe.grid, probe.lapse, history)
    solved = solved_after(probe.grid, probe.lapse, history)
    return tuple(expected_gains(belief, solved, a, probe.target, probe.lookahead).tolist())
