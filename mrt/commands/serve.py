"""`mrt serve`: run a study."""

import csv
import io
import signal
import socket
from collections import Counter
from pathlib import Path
from typing import Annotated, Final

import tomlkit
import typer

import model_agent
from mrt.errors import UserError
from mrt.study.database import check_database
from mrt.study.folder import StudyFolder, write_private
from mrt.study.otree_settings import ADMIN_USERNAME
from mrt.study.project import write_project
from mrt.study.server import Server, check_address, running
from mrt.study.study import Study, load_study
from trust_study.wording import wording_version

__all__ = ["serve"]

_PROLIFIC_QUERY: Final = "&".join(
    f"{name}={{{{%{name}%}}}}" for name in ("PROLIFIC_PID", "STUDY_ID", "SESSION_ID")
)


def _base_url(host: str, port: int, url: str | None) -> str:
    if url is None:
        name = socket.gethostname() if host in ("0.0.0.0", "::") else host
        return f"http://[{name}]:{port}" if ":" in name else f"http://{name}:{port}"
    if not url.startswith(("http://", "https://")):
        raise UserError(f"--url must begin with https:// or http://, not {url!r}.")
    return url.rstrip("/")


def _keep_wording(folder: StudyFolder, study: Study) -> None:
    """Keep every version of the wording under the name that the log gives it."""
    folder.wording_versions.mkdir(exist_ok=True)
    copy = folder.wording_versions / f"{wording_version(study.wording)}.toml"
    if not copy.exists():
        write_private(copy, tomlkit.dumps(study.wording))


def _write_lab_links(folder: StudyFolder, server: Server, base: str) -> None:
    table = io.StringIO()
    rows = [(label, base + path) for label, path in server.lab_links.items()]
    csv.writer(table, lineterminator="\n").writerows([("label", "link"), *rows])
    try:
        write_private(folder.lab_links, table.getvalue())
    except PermissionError:  # Windows, while a spreadsheet has the file open.
        typer.secho(f"Note: {folder.lab_links.name} is in use and was not renewed.", fg="yellow")


def _announce(folder: StudyFolder, study: Study, server: Server, base: str) -> None:
    settings = study.settings
    room = f"one link for each of {len(server.lab_links)} labels, in {folder.lab_links}"
    lines = [
        "",
        "Try it yourself (logged with demo = 1):",
        *(f"  as {role:<10}{base}{path}" for role, path in server.try_links.items()),
        "",
        "Participants:",
        f"  in the lab   {room if settings.lab.secure_links else f'{base}/room/lab'}",
        f"  on Prolific  {base}/online?{_PROLIFIC_QUERY}",
        f"               ({settings.online.places} places)",
        "",
        "Admin:",
        f"  lab room     {base}/room_without_session/lab",
        f"  live report  {base}/report",
        f"  data         {base}/ExportIndex",
        f"  username     {ADMIN_USERNAME}",
        f"  password     {folder.read_credentials().admin_password}",
        "",
        "The server is ready. Press Ctrl-C to stop it.",
    ]
    typer.echo("\n".join(lines))


def _serve(folder: StudyFolder, host: str, port: int, base: str) -> None:
    is_new = folder.add_missing_files()
    typer.echo(f"{'New study' if is_new else 'Study'} in {folder.path}")
    typer.echo(f"Edit {folder.settings.name} and {folder.wording.name} there, then start again.")
    study = load_study(folder)
    for note in study.notes:
        typer.secho(f"Note: {note}", fg="yellow")
    if groups := Counter(entry["group"] or "without a group" for entry in study.roster):
        typer.echo(f"Roster: {', '.join(f'{size} {name}' for name, size in groups.items())}")
    database = check_database(folder)
    check_address(host, port)
    _keep_wording(folder, study)
    write_project(folder.project, study)
    if not model_agent.is_compiled():
        typer.echo("Compiling the partner. This happens once, and can take a minute.")
    with running(folder, host, port) as server:
        folder.write_marker(database=database)
        _write_lab_links(folder, server, base)
        _announce(folder, study, server, base)
        if server.process.wait():
            raise UserError("The server stopped unexpectedly. Start it again: nothing is lost.")


def serve(
    study: Annotated[
        Path, typer.Argument(metavar="STUDY", help="The study folder. It is made if it is new.")
    ] = Path("study"),
    host: Annotated[
        str, typer.Option(help="The address to listen on. 0.0.0.0 lets other computers in.")
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port to listen on.")] = 8000,
    url: Annotated[
        str | None,
        typer.Option(help="The address at which participants reach the server, for the links."),
    ] = None,
) -> None:
    """Run the experiment, and print its links and the admin's login."""
    folder, base = StudyFolder(study), _base_url(host, port, url)
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.default_int_handler)
    try:
        with folder.claimed():
            _serve(folder, host, port, base)
    except KeyboardInterrupt:
        typer.echo("\nStopped. All data is saved.")
