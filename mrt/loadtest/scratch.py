"""A real `mrt serve` on loopback, whose study folder and database last only for the test."""

import csv
import io
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Final

import requests
import tomlkit

from model_agent.params import one_of
from model_agent.partners import PARTNER_NAMES
from model_agent.rules import Role
from mrt.errors import UserError
from mrt.loadtest.cluster import free_port, scratch_postgresql
from mrt.study.database import read_stored
from mrt.study.folder import StudyFolder
from mrt.study.loading import load_study
from mrt.study.project import child_environment
from trust_study.loading import default_study
from trust_study.record import Record, Trial
from trust_study.study import Study

__all__ = ["EXTREMES", "ScratchServer", "scratch_server"]

# The least and the most that an I-POMDP partner has to plan.
EXTREMES: Final[dict[str, dict[str, Any]]] = {
    "baseline": {"base": "constant", "plan": 1},
    "hardest": {"plan": 4, "investor": {"tom": 4}, "trustee": {"tom": 3}},
}

_READY: Final = "The server is ready"
_START_SECONDS: Final = 600  # The first start compiles the partner.
_A_WEEK_IN_MINUTES: Final = 10080


def read_log(folder: StudyFolder, database_url: str | None) -> tuple[list[Record], list[Trial]]:
    """What a scratch server has stored, whatever database our own environment names."""
    real = os.environ.get("DATABASE_URL")
    os.environ["DATABASE_URL"] = database_url or ""
    try:
        return read_stored(folder)
    finally:
        del os.environ["DATABASE_URL"]
        os.environ.update({} if real is None else {"DATABASE_URL": real})


@dataclass(frozen=True)
class ScratchServer:
    """Where simulated people play."""

    port: int
    folder: StudyFolder
    wording: dict[str, Any]
    rest_key: str

    def trials(self) -> list[dict[str, str]]:
        """The log, as oTree's Data page gives it. Raises `OSError` if the server is gone."""
        with requests.Session() as client:
            client.trust_env = False  # No proxy.
            response = client.get(
                f"http://127.0.0.1:{self.port}/api/export_app_custom?app=trust_game",
                headers={"otree-rest-key": self.rest_key},
                timeout=600,
            )
        response.raise_for_status()
        return list(csv.DictReader(io.StringIO(response.content.decode(), newline="")))


def _read_study(path: Path | None) -> Study:
    if path is None:
        return default_study()
    folder = StudyFolder(path)
    if not folder.settings.is_file():
        raise UserError(f"{folder.path} is not a study folder: it has no {folder.settings.name}.")
    return load_study(folder)


def _settings(study: Study, partner: str | None, roles: Sequence[Role] | None) -> dict[str, Any]:
    """The study's settings, with an online link that admits everybody and never times out."""
    settings = study.settings.model_dump(mode="json", exclude_none=True)
    # As they were read, so that no file of recorded games is needed.
    settings["partners"] = EXTREMES | study.partners
    conditions = settings["conditions"]
    conditions["roster"] = ""
    if partner:
        conditions["partners"] = [
            one_of("--partner", partner, [*PARTNER_NAMES, *settings["partners"]])
        ]
    if roles:
        conditions["roles"] = list(roles)
    settings["online"] |= {"places": 10**9, "idle_minutes": _A_WEEK_IN_MINUTES}
    return settings


@contextmanager
def serving(
    folder: StudyFolder, port: int, database_url: str | None
) -> Iterator[subprocess.Popen[bytes]]:
    """A `mrt serve` that is ready."""
    log = folder.path.with_name("log")
    with log.open("wb") as output:
        process = subprocess.Popen(
            [sys.executable, "-m", "mrt", "serve", folder.path, "--port", str(port)],
            # This drops the DATABASE_URL of a real study.
            env=child_environment(**({"DATABASE_URL": database_url} if database_url else {})),
            cwd=folder.path.parent,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
        )
    try:
        deadline = time.monotonic() + _START_SECONDS
        while _READY not in (said := log.read_text("utf-8", errors="replace")):
            if process.poll() is not None or time.monotonic() > deadline:
                raise UserError(f"The scratch server did not start:\n{said[-2000:]}")
            time.sleep(0.05)
        yield process
    finally:
        process.terminate()
        try:
            process.wait(30)
        finally:
            process.kill()


def _allow_many_connections() -> None:
    """Each person holds one open, and the usual limit is 256 or 1024. The server inherits this."""
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        wanted = 8192 if hard == resource.RLIM_INFINITY else min(8192, hard)
        if 0 <= soft < wanted:
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))


@contextmanager
def scratch_server(
    study: Path | None = None,
    *,
    partner: str | None = None,
    roles: Sequence[Role] | None = None,
    postgresql: bool = False,
) -> Iterator[ScratchServer]:
    """Serve a copy of the settings and wording of `study`, or those of a new one.

    `partner` and `roles`, which are the people's, replace the study's conditions. The study's own
    database is never opened.
    """
    original = _read_study(study)
    settings = _settings(original, partner, roles)
    _allow_many_connections()
    with ExitStack() as stack:
        scratch = stack.enter_context(tempfile.TemporaryDirectory(prefix="mrt-loadtest-"))
        folder = StudyFolder(Path(scratch, "study"))
        folder.path.mkdir()
        folder.settings.write_text(tomlkit.dumps(settings), "utf-8")
        folder.wording.write_text(tomlkit.dumps(original.wording), "utf-8")
        for own_partner in StudyFolder(study).path.glob("*.py") if study else ():
            shutil.copy(own_partner, folder.path)
        database_url = stack.enter_context(scratch_postgresql()) if postgresql else None
        port = free_port()
        stack.enter_context(serving(folder, port, database_url))
        yield ScratchServer(port, folder, original.wording, folder.read_credentials().rest_key)
