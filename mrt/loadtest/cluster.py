"""A throwaway PostgreSQL server on loopback."""

import os
import secrets
import shutil
import socket
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from mrt.errors import UserError
from mrt.loadtest.temporary import temporary_folder
from mrt.study.postgresql import find_program

__all__ = ["free_port", "scratch_postgresql"]


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def _run(command: list[str | Path], folder: Path, user: str | None) -> None:
    log = folder / "log"
    # A file, not a pipe: the server outlives the command that starts it, and keeps its output.
    with log.open("ab") as output:
        process = subprocess.Popen(
            command, cwd=folder, user=user, stdin=subprocess.DEVNULL, stdout=output, stderr=output
        )
    try:
        while process.poll() is None:  # On Windows, Ctrl-C interrupts a sleep but not a wait.
            time.sleep(0.02)
    finally:
        process.kill()
    if process.wait():
        raise UserError(
            f"The scratch PostgreSQL failed:\n{log.read_text(errors='replace')[-2000:]}"
        )


@contextmanager
def scratch_postgresql() -> Iterator[str]:
    """The address of an empty database, which is as durable as any until it is left."""
    initdb, pg_ctl = find_program("initdb"), find_program("pg_ctl")
    # PostgreSQL refuses to run as root.
    user = "nobody" if os.name == "posix" and os.geteuid() == 0 else None
    password, port = secrets.token_hex(16), free_port()
    with temporary_folder("mrt-postgresql-") as folder:
        (folder / "password").write_text(password)
        for path in (folder, folder / "password") if user else ():
            shutil.chown(path, "nobody")
        access = ["--username=mrt", "--pwfile=password", "--auth=scram-sha-256"]
        _run(
            [initdb, "-D", "data", "-E", "UTF8", "--no-locale", "--no-sync", *access], folder, user
        )
        with (folder / "data" / "postgresql.conf").open("a") as settings:
            settings.write(
                f"listen_addresses = '127.0.0.1'\nport = {port}\nunix_socket_directories = ''\n"
            )
        try:
            _run([pg_ctl, "-D", "data", "--wait", "start"], folder, user)
            yield f"postgresql://mrt:{password}@127.0.0.1:{port}/postgres"
        finally:
            if (folder / "data" / "postmaster.pid").exists():
                _run([pg_ctl, "-D", "data", "--wait", "--mode=immediate", "stop"], folder, user)
