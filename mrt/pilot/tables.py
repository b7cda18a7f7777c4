"""The tables of a pilot, each with one block of rows for every design."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from model_agent import pilots

__all__ = ["ESTIMATES", "Comparison", "pilot_tables"]

# What a study might test, and the prefix of its column among a pilot's games.
ESTIMATES = {"posterior mean": "mean", "best fit": "fitted"}


@dataclass(frozen=True)
class Comparison:
    """Two groups whose means of one parameter differ, and the group sizes to consider."""

    parameter: str
    difference: float
    sizes: Sequence[int]


def _power(games: pd.DataFrame, comparison: Comparison, seed: int) -> pd.DataFrame:
    name, difference = comparison.parameter, comparison.difference
    blocks = {
        (name, difference, label): pilots.power(
            games[f"true_{name}"], games[f"{prefix}_{name}"], difference, comparison.sizes, seed
        )
        for label, prefix in ESTIMATES.items()
    }
    keys = ["parameter", "difference", "estimate"]
    return pd.concat(blocks, names=keys).reset_index(keys)


def _behaviour(games: pd.DataFrame, pay_per_point: float | None) -> pd.DataFrame:
    table = pilots.behaviour(games).set_index("measure")
    if pay_per_point is not None:
        table.loc["pay"] = table.loc["points"] * pay_per_point
    return table.reset_index()


def pilot_tables(
    games: Mapping[str, pd.DataFrame],
    comparison: Comparison | None,
    pay_per_point: float | None,
    seed: int,
) -> dict[str, pd.DataFrame]:
    """Each table under its file's name. The first design is the one that others are set against."""

    def by_design(summarise: Callable[[pd.DataFrame], pd.DataFrame]) -> pd.DataFrame:
        blocks = {design: summarise(rows) for design, rows in games.items()}
        return pd.concat(blocks, names=["partner"]).reset_index("partner").reset_index(drop=True)

    first = next(iter(games.values()))
    tables = {
        "summary": by_design(lambda rows: pilots.information(rows, first)),
        "behaviour": by_design(lambda rows: _behaviour(rows, pay_per_point)),
        "trajectories": by_design(pilots.trajectories),
        "players": by_design(lambda rows: rows),
    }
    if comparison:
        tables["power"] = by_design(lambda rows: _power(rows, comparison, seed))
    return tables
