"""A copy of an export's BIDS folder, with the people's regressors in its events.

The export's own belief and irritation columns are the computer's, so these get a prefix.
"""

import json
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Final

from model_agent.columns import PLAYER_COLUMNS
from mrt.data.export.bids import EVENT_FILES, SHARED_FILES, SIDECAR, events_file, write_json
from mrt.errors import UserError
from mrt.fit.cohort import Cohort
from mrt.tables import Game
from mrt.tables.cells import read_rows
from mrt.tables.units import number
from mrt.tables.writing import write_csv

__all__ = ["PREFIX", "check_events", "merge_events"]

PREFIX: Final = "human_"
_README: Final = f"""
mrt fit added the columns that begin with {PREFIX}. They describe the participant, under the model's
best fit to their choices, and are n/a for anyone who was not fitted.
"""


def _read_events(path: Path) -> list[dict[str, str]]:
    header, *rows = [row.cells for row in read_rows(path)] or [[]]
    return [dict(zip(header, cells, strict=False)) for cells in rows]


def _holds(events: Sequence[Mapping[str, str]], game: Game) -> bool:
    found = {tuple(number(e.get(n, "")) for n in ("round", "investment", "return")) for e in events}
    return found == set(zip(range(1, game.rounds + 1), game.investments, game.returns, strict=True))


def _read_sidecar(bids: Path) -> dict[str, Any]:
    try:
        return dict(json.loads((bids / SIDECAR).read_bytes()))
    except (OSError, ValueError, TypeError) as error:
        raise UserError(f"Cannot read {bids / SIDECAR}: {error}. Export again.") from None


def check_events(file: Path, games: Sequence[Game]) -> Path | None:
    """The BIDS folder beside `file`, if there is one for its games. It must have the same moves."""
    bids = file.parent / "bids"
    files = {path.relative_to(bids).as_posix() for path in bids.glob(EVENT_FILES)}
    present = [game for game in games if events_file(game.id) in files]
    if not present:
        return None
    _read_sidecar(bids)
    for game in present:
        path = bids / events_file(game.id)
        if not _holds(_read_events(path), game):
            raise UserError(
                f"The rounds of game {game.id} in {file.name} are not those in {path}, so the "
                f"regressors would not match the events. Export again, or move {file.name} to "
                "another folder to fit it alone."
            )
    return bids


def _write_events(source: Path, target: Path, rounds: Sequence[Mapping[str, Any]]) -> None:
    """Every event of a round gets that round's values, as with the export's own columns."""
    events = _read_events(source)
    names = {PREFIX + column.name: column.name for column in PLAYER_COLUMNS}
    added = {row["round"]: {new: row.get(old) for new, old in names.items()} for row in rounds}
    merged = (event | added.get(number(event.get("round", "")), {}) for event in events)
    columns = list(dict.fromkeys([*(events[0] if events else ()), *names]))
    target.parent.mkdir(parents=True, exist_ok=True)
    write_csv(target, columns, merged, delimiter="\t", missing="n/a")


def merge_events(bids: Path, target: Path, cohort: Cohort) -> None:
    """Write the copy. Scans and whatever else a user keeps in the folder are not copied."""
    waiting = {path.relative_to(bids).as_posix() for path in bids.glob(EVENT_FILES)}
    for player in cohort.players():
        name = events_file(player.game.id)
        if name in waiting and len(player.game.roles) == 1:
            _write_events(bids / name, target / name, player.rounds)
            waiting.remove(name)
    for name in waiting:
        _write_events(bids / name, target / name, ())
    for name in SHARED_FILES:
        if (bids / name).is_file():
            shutil.copyfile(bids / name, target / name)
    with (target / "README").open("a", encoding="utf-8") as readme:
        readme.write(_README)
    settings = cohort.settings
    origin = (
        "Here the player is the participant, under the best fit "
        f"(plans up to {settings.max_plan}, irritated_beta {settings.irritated_beta})."
    )
    sidecar = _read_sidecar(bids) | {
        PREFIX + c.name: {"Description": f"{c.description} Moment: {c.moment}. {origin}"}
        for c in PLAYER_COLUMNS
    }
    write_json(target / SIDECAR, sidecar)
