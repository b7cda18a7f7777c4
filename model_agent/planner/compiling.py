"""Compiling the kernel once, and again whenever any module of the planner changes.

numba renews a cached function only when its own file changes, and knows nothing of the modules
that are compiled in with it. It names the cache after the function, so a digest of all the
planner's sources goes into that name. Where no cache can be kept, each process compiles for itself.
"""

import hashlib
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba import njit
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

__all__ = ["Compiled"]


def _digest(folder: Path) -> str:
    sources = b"".join(path.read_bytes() for path in sorted(folder.glob("*.py")))
    return hashlib.sha256(sources).hexdigest()[:16]


class _Cache(FunctionCache):
    """Loads machine code without importing all that numba needs to compile, SciPy included."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        if not hasattr(self, "_load_overload"):  # a numba that is built otherwise
            return super().load_overload(sig, target_context)
        rtsys.initialize(target_context)
        return self._load_overload(sig, target_context)


class Compiled:
    """A decorator for a function that Python calls. It runs compiled, without the GIL."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function, self._source = function, Path(function.__code__.co_filename)
        function.__qualname__ = f"{function.__name__}_{_digest(self._source.parent)}"
        dispatcher: Any = njit(nogil=True)(function)
        with suppress(RuntimeError):  # numba found no folder that it may write to
            dispatcher._cache = _Cache(function)  # what `cache=True` does
        self._dispatcher = dispatcher
        for stale in self._files(f"{function.__name__}_*") - self._files(function.__qualname__):
            with suppress(OSError):
                stale.unlink()

    def __call__(self, *arguments: Any) -> Any:
        try:
            return self._dispatcher(*arguments)
        except OSError:  # the cache could not be read, or the disk filled as it was written
            if not self._dispatcher.signatures:
                self._dispatcher = njit(nogil=True)(self._function)
            return self._dispatcher(*arguments)

    @property
    def is_ready(self) -> bool:
        """Whether this process or the cache holds a compilation of today's sources."""
        python = "py{}{}".format(*sys.version_info)
        indexes = self._files(self._function.__qualname__, f"{python}.nbi")
        changed = self._source.stat().st_mtime
        return bool(self._dispatcher.signatures) or any(
            index.stat().st_mtime >= changed for index in indexes
        )

    def _files(self, name: str, ending: str = "nb[ic]") -> set[Path]:
        folder = self._dispatcher.stats.cache_path
        return set(Path(folder).glob(f"{self._source.stem}.{name}-*.{ending}") if folder else ())
