"""Games between computer players, and games that fitted players might have played."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from model_agent import likelihood
from model_agent.agent import Agent
from model_agent.fitting import Fit
from model_agent.params import whole_number
from model_agent.partners import Partner, Spec, play
from model_agent.rules import Role, code_round, investment_amount, return_worth
from model_agent.version import __version__

__all__ = ["predictive_games", "simulate", "simulate_game", "simulation_version"]

Actions = Sequence[tuple[int, int]]


def simulation_version() -> str:
    """Changes whenever a stored result of simulated play could be out of date."""
    return f"{__version__}/{likelihood.RESULTS_VERSION}"


def simulate_game(investor: Spec, trustee: Spec, seed: int, game: int) -> list[dict[str, Any]]:
    """The rows of one game of `simulate`. It depends on the seed and its own number alone."""
    seeds = np.random.SeedSequence([seed, game]).generate_state(2).tolist()
    rounds = play(Partner(investor, "investor", seeds[0]), Partner(trustee, "trustee", seeds[1]))
    rows = []
    for number, played in enumerate(rounds, 1):
        a, r = code_round(played.investment, played.returned)
        shared = {
            "game": game,
            "round": number,
            "investment": played.investment,
            "return": played.returned,
            "investment_action": a,
            "return_action": r,
        }
        logs = {
            f"{role}_{name}": value
            for role, log in (("investor", played.investor), ("trustee", played.trustee))
            for name, value in log.items()
            if name not in shared
        }
        rows.append(shared | logs)
    return rows


def simulate(investor: Spec, trustee: Spec, *, games: int = 1, seed: int = 0) -> pd.DataFrame:
    """Let two partners play: a row for each game and round, with the amounts and both logs.

    A partner is a name, a `Params` or a dict of settings, in which `script` forces moves.
    """
    seed, games = whole_number("seed", seed), whole_number("games", games, 1)
    return pd.DataFrame(
        row for game in range(1, games + 1) for row in simulate_game(investor, trustee, seed, game)
    )


def _recorded_returns(actions: Actions) -> list[int]:
    """A return action for every round: where the trustee had no choice, her nearest real one."""
    chosen = [t for t, (a, _) in enumerate(actions) if a]
    if not chosen:
        return [0] * len(actions)
    return [actions[min(chosen, key=lambda c: abs(c - t))][1] for t in range(len(actions))]


def _play_again(players: Mapping[Role, Agent], actions: Actions) -> list[tuple[int, int]]:
    """A side that has no player repeats its recorded actions."""
    investor, trustee = players.get("investor"), players.get("trustee")
    game = []
    for (sent, _), returned in zip(actions, _recorded_returns(actions), strict=True):
        a = investor.draw(investor.policy()) if investor else sent
        r = trustee.draw(trustee.policy(investment_amount(a))) if trustee else returned
        for player in players.values():
            player.finish_round(investment_amount(a), return_worth(a, r))
        game.append((a, r if a else 0))
    return game


def predictive_games(
    fits: Sequence[Fit], actions: Actions, count: int, rng: np.random.Generator
) -> np.ndarray:
    """Play a fitted game again, each time with settings drawn afresh from the posteriors.

    Two fitted players play each other, and a single one plays against the recorded `actions` of
    the other side. Returns grid actions, shaped (count, rounds, 2).
    """
    drawn = {fit.role: fit.sample(count, rng) for fit in fits}
    games = []
    for i in range(count):
        players = {role: Agent(drawn[role][i], int(rng.integers(2**32))) for role in drawn}
        games.append(_play_again(players, actions))
    return np.array(games, dtype=np.int8)
