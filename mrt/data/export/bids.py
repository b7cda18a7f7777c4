"""The games as a BIDS data set: one subject for each person, one event for each screen."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, Final

from model_agent.columns import Column
from model_agent.version import __version__
from mrt.data.dataset import Dataset
from mrt.data.export.demographics import standard_columns
from mrt.tables.writing import write_csv
from trust_study.log.tables import Row
from trust_study.questions import IN_GAME

__all__ = [
    "EVENT_FILES",
    "SHARED_FILES",
    "SIDECAR",
    "events_file",
    "events_files",
    "write_bids",
    "write_json",
]

SIDECAR: Final = "task-trust_events.json"
SHARED_FILES: Final = (
    "README", "dataset_description.json", "participants.json", "participants.tsv", SIDECAR,
)  # fmt: skip
EVENT_FILES: Final = "sub-*/beh/sub-*_task-trust*_events.tsv"

_TIMING: Final[dict[str, dict[str, Any]]] = {
    "onset": {
        "Description": "When the screen appeared, counted from the press of the button or start "
        "key that began the game. Measured in the browser, and n/a without JavaScript.",
        "Units": "s",
    },
    "duration": {"Description": "How long the screen stayed.", "Units": "s"},
    "trial_type": {
        "Description": "The screen. Every event of a round carries all of that round's values.",
        "Levels": {
            "wait": "The partner's thinking pause.",
            "choice": "The participant chooses an amount. A trustee sees the investment here.",
            "no_choice": "A trustee is told that nothing was invested.",
            "outcome": "The round's result. An investor sees the return here.",
            "questions": "The participant answers questions. The answers are in its round's rows.",
        },
    },
    "response_time": {"Description": "From the onset of a choice to the choice.", "Units": "s"},
}
# These are in the events' own columns, or in participants.tsv.
_NOT_IN_EVENTS: Final = frozenset({
    "response_time", "wait_onset", "choice_onset", "response_onset", "outcome_onset",
    "outcome_duration", "label", "session", "demo", "group", "source", "partner_options",
    *(f"{moment}_{time}" for moment in IN_GAME for time in ("onset", "duration")),
})  # fmt: skip
_NOT_IN_PARTICIPANTS: Final = frozenset({"participant", "quiz_answers", "practice_amounts"})

_README: Final = """\
The multi-round trust game. The columns that begin with rules_ give its length and stakes.

Each subject is one person, with a run for each game if there are several. Its name is the column
`participant` of trials.csv and participants.csv, which lie beside this folder. participants.tsv
gives the label, group and condition.

Each events file has one row for each screen of the game. Onsets count from the press that began
the game, and were measured in the browser. Columns about beliefs, values and irritation are those
of the computer partner, whom task-trust_events.json calls "the player".

The partner is the model of Hula, Vilares, Lohrenz, Dayan and Montague (2018), PLoS Computational
Biology 14(2), e1005935.
"""


def events_file(participant: str, run: int | None = None) -> str:
    task = f"task-trust_run-{run}" if run else "task-trust"
    return f"sub-{participant}/beh/sub-{participant}_{task}_events.tsv"


def events_files(data: Dataset) -> dict[tuple[str, int], str]:
    """Where each game's events are, within the data set. Only one of several games is a run."""
    several = {
        row["participant"] for row in data.participants.rows if int(row.get("games") or 1) > 1
    }
    return {
        (code, number): events_file(code, number if code in several else None)
        for code, number in data.games()
    }


def _between(start: Any, end: Any) -> float | None:
    if start is None or end is None or float(end) < float(start):  # A clock can be set back.
        return None
    return round(float(end) - float(start), 4)


def _events(trial: Row) -> Iterator[Row]:
    def event(kind: str, onset: Any, duration: float | None, response_time: Any = None) -> Row:
        timing = {"onset": onset, "duration": duration, "response_time": response_time}
        return {**trial, **timing, "trial_type": kind}

    def pause(until: Any) -> Iterator[Row]:
        if float(trial["thinking_seconds"] or 0):
            yield event("wait", trial["wait_onset"], _between(trial["wait_onset"], until))

    def questions(moment: str) -> Iterator[Row]:
        if (duration := trial.get(f"{moment}_duration")) is not None:
            yield event("questions", trial[f"{moment}_onset"], float(duration))

    choice, outcome = trial["choice_onset"], trial["outcome_onset"]
    if trial["role"] == "trustee":
        yield from pause(until=choice)
    kind = "choice" if int(trial["had_choice"]) else "no_choice"
    yield event(kind, choice, _between(choice, trial["response_onset"]), trial["response_time"])
    yield from questions("before_outcome")
    if trial["role"] == "investor":
        yield from pause(until=outcome)
    yield event("outcome", outcome, _between(0, trial["outcome_duration"]))
    yield from questions("after_outcome")
    yield from questions("after_game")


def _on_one_line(value: Any) -> Any:
    """Most readers of BIDS tables know no quoting, so a cell may hold no tab or line break."""
    if not isinstance(value, str):
        return value
    return re.sub(r"\s+", " ", value).replace('"', "'").strip() or None


def _write_table(path: Path, names: Sequence[str], rows: Iterable[Row]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    plain = ({name: _on_one_line(row[name]) for name in names} for row in rows)
    write_csv(path, names, plain, delimiter="\t", missing="n/a")


def write_json(path: Path, content: dict[str, Any]) -> None:
    """Write one of the data set's JSON files."""
    path.write_text(json.dumps(content, indent=2, ensure_ascii=False) + "\n", "utf-8")


def _sidecar(columns: Iterable[Column]) -> dict[str, dict[str, Any]]:
    return {
        column.name: {
            "Description": f"{column.description} Moment: {column.moment}.",
            **({"Units": column.units} if column.units else {}),
        }
        for column in columns
    }


def _write_participants(folder: Path, data: Dataset, players: Iterable[str]) -> None:
    described = _sidecar(
        column
        for column in data.participants.columns
        if column.name == "label"
        or not (column.identifier or column.free_text or column.name in _NOT_IN_PARTICIPANTS)
    )
    people = {row["participant"]: row for row in data.participants.rows}
    rows = [{"participant_id": f"sub-{code}", **people[code]} for code in sorted(players)]
    for name, (description, read) in standard_columns(data.participants.names).items():
        described = {name: description, **described}
        rows = [{**row, name: read(row)} for row in rows]
    _write_table(folder / "participants.tsv", ["participant_id", *described], rows)
    write_json(folder / "participants.json", described)


def write_bids(folder: Path, data: Dataset) -> None:
    """Write the data set into `folder`. Without a game there is none: BIDS needs a subject."""
    games = data.games()
    if not games:
        return
    described = _TIMING | _sidecar(
        c for c in data.trials.columns if not (c.name in _NOT_IN_EVENTS or c.free_text)
    )
    for game, name in events_files(data).items():
        events = (event for trial in games[game] for event in _events(trial))
        _write_table(folder / name, list(described), events)
    software = {"SoftwareName": "multi-round-trust", "SoftwareVersion": __version__}
    task = {"TaskName": "trust", "StimulusPresentation": software}
    write_json(folder / SIDECAR, task | described)
    _write_participants(folder, data, {participant for participant, _ in games})
    description = {
        "Name": "Multi-round trust game",
        "BIDSVersion": "1.10.0",
        "DatasetType": "raw",
        "GeneratedBy": [{"Name": "multi-round-trust", "Version": __version__}],
    }
    write_json(folder / "dataset_description.json", description)
    (folder / "README").write_text(_README, "utf-8")
