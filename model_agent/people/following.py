"""Following a recorded game with the settings of a grid, or with some of its chains."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from model_agent import hypotheses
from model_agent.hypotheses import Grid, Solved, Trees
from model_agent.planner import Solution
from model_agent.rules import History

__all__ = ["by_level", "follow"]


def by_level(grid: Grid, solved: Solved) -> list[tuple[int, Solution]]:
    """Each of the grid's levels of theory of mind, with the solution that holds it."""
    return [
        (level, next(s for s in solved.values() if _holds(s, level, grid.role == "investor")))
        for level in map(int, grid["tom"])
    ]


def _holds(solution: Solution, level: int, invests: bool) -> bool:
    return solution.chains.invests(level) == invests


def follow(
    grid: Grid, history: History, chains: NDArray[np.intp]
) -> Iterator[tuple[int, int, Solved]]:
    """Both actions of each round that was played, and these chains' plans for it."""
    trees: Trees = {key: tree.select(chains) for key, tree in hypotheses.start(grid).items()}
    for actions in history:
        if actions is None:
            trees = hypotheses.skip(trees)
            continue
        solved = hypotheses.solve(trees)
        yield *actions, solved
        trees = hypotheses.advance(solved, *actions)
