"""Games between computer players, and games that fitted players might have played."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from model_agent import likelihood
from model_agent.agent import Agent
from model_agent.fitting import Fit
from model_agent.params import Params, whole_number
from model_agent.partners import Partner, Spec, play
from model_agent.rules import PAPER, Rules
from model_agent.version import __version__

__all__ = ["predictive_games", "simulate", "simulate_game", "simulation_version"]

Actions = Sequence[tuple[int, int]]


def simulation_version() -> str:
    """Changes whenever a stored result of simulated play could be out of date."""
    return f"{__version__}/{likelihood.RESULTS_VERSION}"


def simulate_game(
    investor: Spec, trustee: Spec, seed: int, game: int, *, rules: Rules = PAPER
) -> list[dict[str, Any]]:
    """The rows of one game of `simulate`. It depends on the seed and its own number alone."""
    seeds = np.random.SeedSequence([seed, game]).generate_state(2).tolist()
    rounds = play(
        Partner(investor, "investor", seeds[0], rules=rules),
        Partner(trustee, "trustee", seeds[1], rules=rules),
    )
    rows = []
    for number, played in enumerate(rounds, 1):
        a, r = rules.code_round(played.investment, played.returned)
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
        rows.append(shared | logs | rules.columns())
    return rows


def simulate(
    investor: Spec, trustee: Spec, *, games: int = 1, seed: int = 0, rules: Rules = PAPER
) -> pd.DataFrame:
    """Let two partners play: a row for each game and round, with amounts, both logs and the rules.

    A partner is a name, a `Params` or a dict of settings, in which `script` forces moves.
    """
    seed, games = whole_number("seed", seed), whole_number("games", games, 1)
    return pd.DataFrame(
        row
        for game in range(1, games + 1)
        for row in simulate_game(investor, trustee, seed, game, rules=rules)
    )


def _recorded_returns(actions: Actions) -> list[int]:
    """A return action for every round: where the trustee had no choice, her nearest real one."""
    chosen = [t for t, (a, _) in enumerate(actions) if a]
    if not chosen:
        return [0] * len(actions)
    return [actions[min(chosen, key=lambda c: abs(c - t))][1] for t in range(len(actions))]


def _play_again(
    players: dict[str, Agent], actions: Actions, rules: Rules, missed: Sequence[int]
) -> list[tuple[int, int]]:
    """A side that has no player repeats its recorded actions."""
    investor, trustee = players.get("investor"), players.get("trustee")
    game = []
    for (a, _), r in zip(actions, _recorded_returns(actions), strict=True):
        for player in players.values():
            while player.round in missed:
                player.skip_round()
        x = investor.move() if investor else rules.investment_amount(a)
        y = trustee.move(x) if trustee else rules.return_amount(x, r)
        for player in players.values():
            player.finish_round(x, y)
        game.append(rules.code_round(x, y))
    return game


def predictive_games(
    fits: Sequence[Fit], actions: Actions, count: int, rng: np.random.Generator
) -> np.ndarray:
    """Play a fitted game again, each time with settings drawn afresh from the posteriors.

    Two fitted players play each other, and a single one plays against the recorded `actions` of
    the other side. The rules and the missed rounds are those of the fits. Returns grid actions,
    shaped (count, rounds played, 2).
    """
    rules, missed = fits[0].rules, fits[0].missed
    drawn: dict[str, list[Params]] = {fit.role: fit.sample(count, rng) for fit in fits}
    games = []
    for i in range(count):
        players = {
            role: Agent(drawn[role][i], int(rng.integers(2**32)), rules=rules) for role in drawn
        }
        games.append(_play_again(players, actions, rules, missed))
    return np.array(games, dtype=np.int8)
