"""Every person's likelihood of every setting of a grid, as one array."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Final, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

__all__ = ["Floats", "Likelihoods", "Values"]

Floats: TypeAlias = NDArray[np.float64]
Values: TypeAlias = Mapping[str, tuple[float, ...]]

# A setting counts as at most this many nats behind a person's best. No prior is steep enough to
# notice, and single precision stays clear of denormal numbers, which are very slow.
_DEEPEST: Final = 50.0


@dataclass(frozen=True, eq=False)
class Likelihoods:
    """`relative[person, setting]` is exp(`lowest[person]` − NLL), with the settings flattened."""

    values: Values
    relative: NDArray[np.float32] = field(repr=False)
    lowest: Floats = field(repr=False)

    @classmethod
    def of(
        cls, values: Values, nlls: Iterable[ArrayLike], count: int | None = None
    ) -> "Likelihoods":
        """From each person's NLLs, such as `Fit.values` and every `Fit.grid_nll`.

        Given their `count`, they are read one at a time. A person's games add: pass their sum.
        """
        if count is None:
            nlls = list(nlls)
            count = len(nlls)
        size = math.prod(map(len, values.values()))
        relative, lowest = np.empty((count, size), np.float32), np.empty(count)
        for i, given in zip(range(count), nlls, strict=True):
            nll = np.ravel(given)
            if nll.size != size or not np.isfinite(nll.min()):
                raise ValueError(f"person {i + 1} needs an NLL for each of {size} settings")
            lowest[i] = nll.min()
            relative[i] = np.exp(np.maximum(nll.min() - nll, -_DEEPEST))
        return cls(dict(values), relative, lowest)

    def __len__(self) -> int:
        return len(self.lowest)

    def __getitem__(self, people: Sequence[int] | NDArray[np.integer] | slice) -> "Likelihoods":
        index = people if isinstance(people, slice) else np.asarray(people)
        return replace(self, relative=self.relative[index], lowest=self.lowest[index])

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of values of each parameter."""
        return tuple(map(len, self.values.values()))

    def joined(self, other: "Likelihoods") -> "Likelihoods":
        """These people, and then the others."""
        if other.values != self.values:
            raise ValueError("likelihoods on different grids cannot be joined")
        relative = np.concatenate([self.relative, other.relative])
        return replace(self, relative=relative, lowest=np.concatenate([self.lowest, other.lowest]))
