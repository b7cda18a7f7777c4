"""What a model must do to be scored on people whom it has not seen."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Final

import numpy as np
from numpy.typing import ArrayLike, NDArray

from model_agent.people import mixing
from model_agent.people.likelihoods import Likelihoods
from model_agent.people.logit import softmax
from model_agent.people.records import Games
from model_agent.rules import ACTIONS

__all__ = ["SPLITS", "Model", "Rival"]

# The luck of one split into folds can move a mean NLL by 0.1, so scores are means over several.
SPLITS: Final = 4


class Model(ABC):
    """Three steps, whose results are plain data or arrays, so that each can be stored."""

    name: ClassVar[str]
    splits: ClassVar[int] = SPLITS

    @abstractmethod
    def prepare(self, games: Games) -> Any:
        """All that can be worked out from one person alone."""

    @abstractmethod
    def train(self, people: Sequence[Any], members: NDArray[np.bool_]) -> list[Any]:
        """For each row of `members[fold, person]`, what those prepared people teach."""

    @abstractmethod
    def score(self, trained: Any, person: Any) -> float:
        """−ln of the probability of a prepared person's choices."""


class Rival(Model):
    """A theory of choice with a grid of personal parameters. Give `name`, `grid` and `values`.

    It is treated as the I-POMDP is: the share of each parameter's values is estimated from other
    people, and a person's own parameters are learnt from their earlier choices alone.
    """

    grid: ClassVar[Mapping[str, Sequence[float]]]

    @abstractmethod
    def values(self, *args: Any, **parameters: Any) -> ArrayLike:
        """[setting, action]: an action is chosen in proportion to the exp of its value.

        It gets the `Situation`, then each parameter by name, as a column with a row for each
        setting of the grid.
        """

    def prepare(self, games: Games) -> Any:
        """The NLL of every setting."""
        mesh = np.meshgrid(*(np.asarray(v, float) for v in self.grid.values()), indexing="ij")
        columns = {name: axis.reshape(-1, 1) for name, axis in zip(self.grid, mesh, strict=True)}
        nll = np.zeros(math.prod(map(len, self.grid.values())))
        for game in games:
            for now, choice in game.choices():
                values = np.asarray(self.values(now, **columns), float)
                if values.shape not in ((len(nll), ACTIONS), (ACTIONS,)):
                    raise ValueError(f"{self.name} must give five values for each setting")
                if not np.isfinite(values).all():
                    raise ValueError(f"{self.name} gave a value that is not a finite number")
                nll -= np.log(np.maximum(softmax(values)[..., choice], 1e-300))
        return nll

    def _likelihoods(self, people: Sequence[Any]) -> Likelihoods:
        return Likelihoods.of({name: tuple(v) for name, v in self.grid.items()}, people)

    def train(self, people: Sequence[Any], members: NDArray[np.bool_]) -> list[Any]:
        """The shares of each parameter's values."""
        return list(mixing.fit_shares(self._likelihoods(people), members))

    def score(self, trained: Any, person: Any) -> float:
        """The likelihood, averaged over the grid by those shares."""
        return mixing.predictive_nll(self._likelihoods([person]), trained[None]).item()
