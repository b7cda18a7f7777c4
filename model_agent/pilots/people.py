"""Simulated people: who they are, and how one of them plays a game."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from model_agent.agent import Agent
from model_agent.draws import derive_seed, draw
from model_agent.hypotheses import Grid
from model_agent.params import PARAMETERS, IrritatedBeta, Params
from model_agent.people import Population, Situation
from model_agent.people.players import SimulatedPlayer, draw_player
from model_agent.posterior import with_lapses
from model_agent.rules import History, Role, Rules

__all__ = ["Crowd", "Person", "Playing", "draw_person"]


def draw_person(population: Grid | Sequence[Params], seed: int, number: int) -> Params:
    """Person `number`: uniform over a grid, or resampled from a list. No other number matters."""
    if not isinstance(population, Grid):
        return population[derive_seed(seed, "person", number) % len(population)]
    drawn = {
        name: values[derive_seed(seed, name, number) % len(values)]
        for name, values in zip(PARAMETERS, population.values, strict=True)
    }
    fixed = {"role": population.role, "irritated_beta": population.irritated_beta}
    return Params.from_dict(drawn | fixed)


@dataclass(frozen=True)
class Person:
    """Somebody in one role. They play by their `params`, unless another model's `player` does."""

    role: Role
    params: Params | None
    player: SimulatedPlayer | None = None

    def true(self, parameter: str) -> float:
        """NaN for somebody who has no parameters."""
        return getattr(self.params, parameter) if self.params else math.nan


@dataclass(frozen=True)
class Crowd:
    """Where the people of one role come from. A `source` that is text names a player model.

    >>> Crowd("trustee", Population.of("trustee", guilt={1: 1})).draw(0, 1).true("guilt")
    1.0
    """

    role: Role
    source: Population | Grid | Sequence[Params] | str
    irritated_beta: IrritatedBeta = 0.5

    def draw(self, seed: int, number: int) -> Person:
        """A person who depends on the seed and their number alone."""
        source, label = self.source, ("person", self.role, number)
        if isinstance(source, str):
            player = draw_player(source, self.role, seed, *label)
            return Person(self.role, player.params, player)
        if isinstance(source, Population):
            return Person(self.role, source.draw(seed, *label, irritated_beta=self.irritated_beta))
        return Person(self.role, draw_person(source, seed, number))


class Playing:
    """A person in one game. They make a share `lapse` of their choices at random."""

    def __init__(self, person: Person, seed: int, lapse: float, rules: Rules) -> None:
        self._person, self._seed, self._lapse, self._rules = person, seed, lapse, rules
        self._agent = Agent(person.params, rules=rules) if person.params else None
        self._history: History = ()

    def move(self, investment: int | None = None) -> int:
        """The amount to send or, given the round's investment, to return."""
        role, rules = self._person.role, self._rules
        if player := self._person.player:
            a = None if investment is None else rules.investment_action(investment)
            policy = player.policy(Situation(role, self._history, a, rules))
        else:
            assert self._agent is not None
            policy = self._agent.policy(investment)
        chances = tuple(with_lapses(np.array(policy), self._lapse))
        return rules.amount(draw(chances, self._seed, role, len(self._history) + 1), investment)

    def finish_round(self, investment: int, returned: int) -> dict[str, Any]:
        """Learn from the round. Returns the person's own log row, if they have parameters."""
        self._history += (self._rules.code_round(investment, returned),)
        return self._agent.finish_round(investment, returned) if self._agent else {}
