"""A temporary folder in which other processes work."""

import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Final

__all__ = ["temporary_folder"]

_PATIENCE_SECONDS: Final = 15


@contextmanager
def temporary_folder(prefix: str) -> Iterator[Path]:
    """Windows removes no file that is open, and a server's child outlives it by a moment.

    So the removal is tried again for a while. What is still held after that is left behind.
    """
    folder = Path(tempfile.mkdtemp(prefix=prefix))
    try:
        yield folder
    finally:
        deadline = time.monotonic() + _PATIENCE_SECONDS
        shutil.rmtree(folder, ignore_errors=True)
        while folder.exists() and time.monotonic() < deadline:
            time.sleep(0.1)
            shutil.rmtree(folder, ignore_errors=True)
