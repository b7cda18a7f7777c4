"""What an I-POMDP player would have believed and felt in a given game."""

from collections.abc import Iterable

import pandas as pd

from model_agent.agent import Agent
from model_agent.columns import PLAYER_COLUMNS
from model_agent.params import Params
from model_agent.rules import code_game

__all__ = ["replay"]

_GAME_COLUMNS = ("round", "investment", "return", "investment_action", "return_action")


def replay(params: Params, investments: Iterable[float], returns: Iterable[float]) -> pd.DataFrame:
    """One row for each round: its amounts and actions, then `columns.PLAYER_COLUMNS`.

    The game may be unfinished, and the amounts fractional. What is missing is NaN.
    """
    sent, returned = list(investments), list(returns)
    rounds = zip(sent, returned, code_game(sent, returned), strict=True)
    game = [(number, x, y, *actions) for number, (x, y, actions) in enumerate(rounds, start=1)]
    agent = Agent(params)
    player = [agent.finish_round(x, y) for x, y in zip(sent, returned, strict=True)]
    return pd.concat(
        [
            pd.DataFrame(game, columns=list(_GAME_COLUMNS)),
            pd.DataFrame(player, columns=[column.name for column in PLAYER_COLUMNS], dtype=float),
        ],
        axis=1,
    )
