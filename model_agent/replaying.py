"""What an I-POMDP player would have believed and felt in a given game."""

from collections.abc import Iterable

import pandas as pd

from model_agent.agent import Agent
from model_agent.columns import PLAYER_COLUMNS
from model_agent.params import Params
from model_agent.rules import PAPER, Rules

__all__ = ["replay"]

_GAME_COLUMNS = ("round", "investment", "return", "investment_action", "return_action")


def replay(
    params: Params,
    investments: Iterable[float],
    returns: Iterable[float],
    *,
    rules: Rules = PAPER,
    missed: Iterable[int] = (),
) -> pd.DataFrame:
    """One row for each round played: its amounts and actions, then `columns.PLAYER_COLUMNS`.

    The game may be unfinished, and the amounts fractional. What is missing is NaN. The rounds
    numbered in `missed` were void: they have no amounts, and get no row.
    """
    sent, returned = list(investments), list(returns)
    amounts = zip(sent, returned, strict=True)
    agent = Agent(params, rules=rules)
    game, player = [], []
    for actions in rules.history(sent, returned, missed):
        if actions is None:
            agent.skip_round()
        else:
            x, y = next(amounts)
            game.append((agent.round, x, y, *actions))
            player.append(agent.finish_round(x, y))
    return pd.concat(
        [
            pd.DataFrame(game, columns=list(_GAME_COLUMNS)),
            pd.DataFrame(player, columns=[column.name for column in PLAYER_COLUMNS], dtype=float),
        ],
        axis=1,
    )
