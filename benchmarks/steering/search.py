"""The fixed script under which most of a crowd reaches an aim."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from benchmarks.steering.crowd import Actions, Crowd, Script
from model_agent.partners.aims import aim_for
from model_agent.rules import ACTIONS, ROUNDS, Role

_STARTS = 2
_SWEEPS = 3


def _openings(moves: range) -> Iterator[Script]:
    """Every constant script, and the generous ones with one mean round."""
    for usual in moves:
        yield (usual,) * ROUNDS
        if usual >= 3:
            for mean in range(ROUNDS - 2):
                yield tuple(moves[0] if t == mean else usual for t in range(ROUNDS))


def best_script(crowd: Crowd, aim: str, role: Role) -> Script:
    """Climb from the best openings, trying every move in every round."""
    rule, own = aim_for(aim, role), role == "trustee"
    moves = range(own, ACTIONS)  # an investment of 0 would leave a trustee no choice

    def reached(game: Actions) -> bool:
        return rule.reached(rule.state_after(actions[own] for actions in game))

    @cache
    def share(script: Script) -> float:
        return float(np.mean([reached(game) for game in crowd.meet(script)]))

    def climb(script: Script) -> Script:
        for _ in range(_SWEEPS):
            for t in range(ROUNDS if own else ROUNDS - 1):  # a last return gets no answer
                changed = [(*script[:t], move, *script[t + 1 :]) for move in moves]
                script = max([script, *changed], key=share)
        return script

    starts = sorted(_openings(moves), key=share, reverse=True)[:_STARTS]
    return max(map(climb, starts), key=share)
