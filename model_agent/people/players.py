"""Simulated people who follow `extended` or `history`, as fitted to the public data sets.

They show what becomes of a design when people are not the I-POMDP players that it takes them for.
"""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any, Final, Protocol

import numpy as np

from model_agent import draws
from model_agent.agent import Agent
from model_agent.params import Params, check_role, one_of
from model_agent.people.habits import HABITS, tilted
from model_agent.people.history import predictors
from model_agent.people.logit import softmax
from model_agent.people.records import Situation
from model_agent.rules import History, Rules

__all__ = ["PLAYER_MODELS", "ExtendedPlayer", "HistoryPlayer", "SimulatedPlayer", "draw_player"]

PLAYER_MODELS: Final = ("extended", "history")


class SimulatedPlayer(Protocol):
    """Keeps no state, so that one player can play any number of games, under any rules."""

    @property
    def params(self) -> Params | None:
        """The true parameters, if the player has any."""

    def policy(self, now: Situation) -> tuple[float, ...]:
        """The probabilities of the five grid actions."""


_NO_CHOICE: Final = (1.0, 0.0, 0.0, 0.0, 0.0)


@lru_cache(maxsize=512)
def _agent_state(params: Params, history: History, rules: Rules) -> Mapping[str, Any]:
    if not history:
        return Agent(params, rules=rules).to_dict()
    agent = Agent.from_dict(_agent_state(params, history[:-1], rules))
    if history[-1] is None:
        agent.skip_round()
    else:
        agent.finish_round(rules.investment_worth(history[-1][0]), rules.return_worth(*history[-1]))
    return agent.to_dict()


@dataclass(frozen=True)
class ExtendedPlayer:
    """An I-POMDP player with a weight for each of `habits.HABITS`."""

    params: Params
    weights: tuple[float, ...]

    def policy(self, now: Situation) -> tuple[float, ...]:
        """The planner's policy, with lapses and habits."""
        if now.investment == 0:
            return _NO_CHOICE
        agent = Agent.from_dict(_agent_state(self.params, tuple(now.history), now.rules))
        sent = None if now.investment is None else now.rules.investment_worth(now.investment)
        return tuple(tilted(np.array(agent.policy(sent)), now, np.array(self.weights)).tolist())


@dataclass(frozen=True)
class HistoryPlayer:
    """A regression on the game so far. It has no guilt or irritability to be found."""

    weights: tuple[tuple[float, ...], ...]  # [action, predictor]
    params: None = None

    def policy(self, now: Situation) -> tuple[float, ...]:
        """The regression's prediction."""
        if now.investment == 0:
            return _NO_CHOICE
        return tuple(softmax(np.array(self.weights) @ predictors(now)).tolist())


@cache
def _fitted() -> Mapping[str, Any]:
    return json.loads(files(__package__).joinpath("players.json").read_bytes())


def draw_player(model: str, role: str, seed: int, *label: str | int) -> SimulatedPlayer:
    """One person, who depends on the seed and the label alone.

    An investor is equally likely to be like those of either data set.
    """

    def pick(chances: list[float], what: str) -> int:
        return draws.draw(chances, seed, "player", what, *label)

    sets = _fitted()[check_role(role)]
    fitted = sets[pick([1 / len(sets)] * len(sets), "set")][one_of("model", model, PLAYER_MODELS)]
    if model == "history":
        return HistoryPlayer(tuple(map(tuple, fitted)))
    drawn = {
        name: values[pick(fitted["shares"][name], name)] for name, values in fitted["grid"].items()
    }
    kind = pick(fitted["kinds"], "kind")
    weights = tuple(fitted["weights"][habit][kind] for habit in HABITS)
    return ExtendedPlayer(Params.from_dict({"role": role, **drawn}), weights)
