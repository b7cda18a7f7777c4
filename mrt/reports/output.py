"""A command's output folder, in which only that command's own, unchanged files are replaced."""

import hashlib
import json
import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from mrt.errors import UserError

__all__ = ["OutputFolder"]


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _files(folder: Path, names: Sequence[str]) -> list[str]:
    """The files that have these names, or lie in folders that do."""
    paths = (p for name in names for p in (folder / name, *(folder / name).rglob("*")))
    return [path.relative_to(folder).as_posix() for path in paths if path.is_file()]


class OutputFolder:
    """Make it before the work starts, so that a refusal costs no time.

    `names` are the files and folders that the command may write. A hidden record holds the
    checksums of what it wrote last; anything else under those names is the user's.
    """

    def __init__(self, path: Path, command: str, names: Sequence[str]) -> None:
        self.path = path
        self.cache = path / "cache"
        self._command, self._names = command, names
        self._record = path / f".mrt-{command}.json"
        try:
            path.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=path).close()
        except OSError as error:
            raise UserError(f"Cannot write to the folder {path}: {error.strerror}.") from None
        self._own_files()

    def _own_files(self) -> dict[str, str]:
        try:
            known = json.loads(self._record.read_text(encoding="utf-8"))["sha256"]
        except (OSError, ValueError, KeyError):
            known = {}
        present = {name: _digest(self.path / name) for name in _files(self.path, self._names)}
        for name, digest in present.items():
            if digest not in known.get(name, ()):
                raise UserError(
                    f"{self.path / name} was not written by mrt {self._command}, or has been "
                    "changed since. It is left as it is: move it, or choose another --out."
                )
        return present

    def _remember(self, *versions: dict[str, str]) -> None:
        names = sorted({name for files in versions for name in files})
        known = {name: sorted({v[name] for v in versions if name in v}) for name in names}
        partial = self._record.with_suffix(".partial")
        partial.write_text(json.dumps({"format": 1, "sha256": known}), encoding="utf-8")
        os.replace(partial, self._record)

    @contextmanager
    def writing(self) -> Iterator[Path]:
        """A folder to write into. Once all went well, its files replace those of the last run."""
        try:
            with tempfile.TemporaryDirectory(prefix=".writing-", dir=self.path) as temporary:
                staging = Path(temporary)
                yield staging
                old = self._own_files()
                new = {name: _digest(staging / name) for name in _files(staging, self._names)}
                self._remember(old, new)  # Both are ours if this is cut short.
                for name in new:
                    (self.path / name).parent.mkdir(parents=True, exist_ok=True)
                    os.replace(staging / name, self.path / name)
                for name in old.keys() - new.keys():
                    self._remove(self.path / name)
                self._remember(new)
        except OSError as error:
            raise UserError(
                f"Cannot write the results to {self.path}: {error}. "
                "Is the disk full, or a file open in another program?"
            ) from error

    def _remove(self, file: Path) -> None:
        file.unlink()
        for folder in file.parents:
            if folder == self.path or any(folder.iterdir()):
                return
            folder.rmdir()
