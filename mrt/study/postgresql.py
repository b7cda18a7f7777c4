"""Finding PostgreSQL's own programs."""

import re
import shutil
from pathlib import Path

from mrt.errors import UserError

__all__ = ["find_program"]


def find_program(name: str) -> Path:
    """On the PATH, or else where Debian and Ubuntu keep the newest installed version."""
    if found := shutil.which(name):
        return Path(found)
    if installed := list(Path("/usr/lib/postgresql").glob(f"*/bin/{name}")):
        return max(installed, key=lambda path: [int(n) for n in re.findall(r"\d+", str(path))])
    raise UserError(f"PostgreSQL's program {name} is not installed, or is not on the PATH.")
