"""What the tasks that follow the grid's likelihoods have in common."""

from functools import cache
from typing import Final

from threadpoolctl import threadpool_limits

from model_agent import likelihood
from model_agent.version import __version__

__all__ = ["VERSION", "on_one_core"]

# Raise the last part when a result of model_agent.people changes within a release.
VERSION: Final = f"{__version__}/{likelihood.RESULTS_VERSION}/3"


@cache
def on_one_core() -> None:
    """Each core already has a task. Threads inside NumPy would only fight over them."""
    threadpool_limits(1, "blas")
