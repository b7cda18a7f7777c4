"""One study's server, started again after every kill.

Most of a start goes on importing libraries. So only some lives are a whole `mrt serve`. The others
are its server process alone, with the same arguments, folder and environment, forked from a
process that has imported the libraries already.
"""

import multiprocessing
import os
import runpy
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Final

import psutil
import psycopg2

from mrt.loadtest.cluster import free_port
from mrt.loadtest.scratch import serving
from mrt.study.folder import StudyFolder

__all__ = ["Server"]

_FORKS: Final = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(["benchmarks.kill.preloaded"])
_START_SECONDS: Final = 600


@dataclass(frozen=True)
class _Command:
    """How `mrt serve` ran its server."""

    arguments: list[str]
    folder: str
    environment: dict[str, str]

    def run(self, parent: Connection) -> None:
        os.chdir(self.folder)
        os.environ.clear()
        os.environ.update(self.environment)
        for stream in (0, 1):
            os.dup2(parent.fileno(), stream)
        sys.path.insert(0, self.folder)
        _python, _m, *sys.argv = self.arguments
        runpy.run_module(sys.argv[0], run_name="__main__")


class Server:
    """Each life is a context, which gives the function that kills it."""

    def __init__(self, folder: Path, database_url: str | None) -> None:
        self.folder, self.database_url, self.port = StudyFolder(folder), database_url, free_port()
        self._command: _Command | None = None

    @contextmanager
    def whole(self) -> Iterator[Callable[[], None]]:
        with serving(self.folder, self.port, self.database_url) as parent:
            [child] = psutil.Process(parent.pid).children()
            self._command = _Command(child.cmdline(), child.cwd(), child.environ())

            def kill() -> None:
                child.kill()
                parent.wait()

            yield kill
        self._wait_for_postgresql()

    @contextmanager
    def forked(self) -> Iterator[Callable[[], None]]:
        assert self._command, "the first life must be a whole one"
        ours, theirs = _FORKS.Pipe()
        process = _FORKS.Process(target=self._command.run, args=[theirs])
        with ours:
            with theirs:
                process.start()
            try:
                greeting = os.read(ours.fileno(), 65536) if ours.poll(_START_SECONDS) else b""
                if b"try_links" not in greeting:
                    raise RuntimeError(f"The server did not start again: {greeting.decode()}")
                yield process.kill
            finally:
                process.kill()
                process.join()
        self._wait_for_postgresql()

    def _wait_for_postgresql(self) -> None:
        """It may still be committing for the dead server, whose lock lasts until it has done."""
        if self.database_url:
            with closing(psycopg2.connect(self.database_url)) as connection:
                cursor = connection.cursor()
                while True:
                    cursor.execute(
                        "SELECT 1 FROM pg_locks JOIN pg_database ON database = pg_database.oid "
                        "WHERE locktype = 'advisory' AND datname = current_database()"
                    )
                    if not cursor.fetchall():
                        return
                    time.sleep(0.01)

    def journal(self) -> bytes | None:
        """The start of SQLite's journal, if one is left. It is hot unless that is all zeros."""
        file = Path(f"{self.folder.database}-journal")
        return file.read_bytes()[:8] if file.exists() else None
