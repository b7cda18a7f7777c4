"""The one planner. Live play, fitting, simulation and the probe all go through `Chains`.

chains      the Python interface
kernel      the sweeps over the tree, made of `beliefs`, `values` and `last_round`
tree        which nodes a tree has, and `memory` where they lie
tables      what is fixed for a game
layout      where a node's numbers stand
lanes       several nodes as one number, and `exponential` their 2^x
compiling   numba's cache
"""

from model_agent.planner import kernel
from model_agent.planner.chains import Chains, Solution
from model_agent.planner.tables import Floats

__all__ = ["Chains", "Floats", "Solution", "is_compiled", "warm_up"]


def warm_up() -> None:
    """Compile the planner, or load it from numba's cache, so that no move has to wait for that."""
    Chains.start("investor", 0, 1, 1.0, 1.0, 0, 0.5).solve().advance(0, 0)


def is_compiled() -> bool:
    """Whether `warm_up` is likely to be quick, because numba holds a current compilation."""
    return kernel.solve.is_ready and kernel.advance.is_ready
