"""Simulated people, and what one game with a partner reveals about one of them."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from model_agent.agent import Agent
from model_agent.draws import derive_seed
from model_agent.fitting import Fit, fit
from model_agent.hypotheses import Grid
from model_agent.params import PARAMETERS, Params
from model_agent.partners import Partner, Spec
from model_agent.posterior import entropy, with_lapses
from model_agent.rules import PAPER, Rules, other_role

__all__ = ["draw_person", "pilot_game", "ruptures"]

RUPTURE = 0.5  # of the endowment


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


def ruptures(investments: Sequence[float], *, rules: Rules = PAPER) -> tuple[int, int]:
    """How often the investment falls by half the endowment or more, and how often it recovers.

    >>> ruptures([20, 5, 20, 10, 15])
    (2, 1)
    """
    repaired = [
        max(investments[t + 1 :]) >= before
        for t, before in enumerate(investments[:-1])
        if before - investments[t + 1] >= RUPTURE * rules.endowment
    ]
    return len(repaired), sum(repaired)


def _play(person: Agent, partner: Partner, lapse: float) -> list[dict[str, Any]]:
    def choose(investment: int | None = None) -> int:
        policy = with_lapses(np.array(person.policy(investment)), lapse)
        return person.amount(person.draw(tuple(policy)), investment)

    invests = person.params.role == "investor"
    rounds = []
    for _ in range(person.rules.rounds):
        x = choose() if invests else partner.move()
        y = partner.move(x) if invests else choose(x)
        observer, own = partner.finish_round(x, y), person.finish_round(x, y)
        rounds.append(
            {
                "investment": x,
                "return": y,
                "irritation": own["irritation"],
                "irritated": bool(own["irritation"]) and own["choice_probability"] is not None,
                "points": person.rules.payoffs(x, y)[0 if invests else 1],
                "plausibility": observer["choice_probability"],
            }
        )
    return rounds


def _bits(posterior: np.ndarray, truth: int | np.integer | None) -> tuple[float, float]:
    """The fall in entropy from a uniform prior, and the rise in log probability of the truth."""
    prior_bits = math.log2(len(posterior))
    on_truth = math.nan if truth is None else math.log2(max(posterior[truth], 1e-300))
    return prior_bits - float(entropy(posterior)), prior_bits + on_truth


def _recovered(found: Fit, person: Params) -> dict[str, Any]:
    row: dict[str, Any] = {}
    places = []
    for name, values in found.values.items():
        true = getattr(person, name)
        places.append(values.index(true) if true in values else None)
        bits, on_truth = _bits(np.array(list(found.marginals[name].values())), places[-1])
        row |= {
            f"true_{name}": true,
            f"fitted_{name}": getattr(found.params, name),
            f"mean_{name}": found.posterior_means[name],
            f"bits_{name}": bits,
            f"bits_on_truth_{name}": on_truth,
        }
    on_grid = [place for place in places if place is not None]
    whole = np.ravel_multi_index(on_grid, found.posterior.shape) if on_grid == places else None
    row["bits_all"], row["bits_on_truth_all"] = _bits(found.posterior.ravel(), whole)
    return row


def pilot_game(
    person: Params,
    design: Spec,
    seed: int,
    number: int,
    max_plan: int = 2,
    lapse: float = 0.0,
    *,
    rules: Rules = PAPER,
) -> dict[str, Any]:
    """Let a person play a design, and fit the game as `fit` would a real one.

    Person `number` meets every design with the same random numbers. A share `lapse` of their
    choices is made at random, which the fit does not know.
    """
    agent = Agent(person, derive_seed(seed, "choices", number), rules=rules)
    partner = Partner(
        design, other_role(person.role), derive_seed(seed, "partner", number), rules=rules
    )
    rounds = _play(agent, partner, lapse)
    series = {name: [played[name] for played in rounds] for name in rounds[0]}
    investments, returns = series["investment"], series["return"]
    found = fit(
        person.role,
        investments,
        returns,
        irritated_beta=person.irritated_beta,
        max_plan=max_plan,
        rules=rules,
    )
    broken, repaired = ruptures(investments, rules=rules)
    moves = [p for p in series["plausibility"] if p is not None]
    return {
        "player": number,
        "points": sum(series["points"]),
        "irritated_choices": sum(series["irritated"]),
        "ruptures": broken,
        "repairs": repaired,
        "partner_moves": len(moves),
        "partner_plausibility": sum(moves) / len(moves) if moves else 0.0,
        **_recovered(found, person),
        **{
            f"{name}_{t}": value
            for name in ("investment", "return", "irritation")
            for t, value in enumerate(series[name], start=1)
        },
    }
