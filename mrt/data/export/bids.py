"""The games as a BIDS data set: one subject for each game, one event for each screen."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, Final

from model_agent.columns import Column
from model_agent.version import __version__
from mrt.data.dataset import Dataset
from mrt.tables.writing import write_csv
from trust_study.log.tables import Row

__all__ = ["EVENT_FILES", "SHARED_FILES", "SIDECAR", "events_file", "write_bids", "write_json"]

SIDECAR: Final = "task-trust_events.json"
SHARED_FILES: Final = (
    "README", "dataset_description.json", "participants.json", "participants.tsv", SIDECAR,
)  # fmt: skip
EVENT_FILES: Final = "sub-*/beh/sub-*_task-trust_events.tsv"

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
        },
    },
    "response_time": {"Description": "From the onset of a choice to the choice.", "Units": "s"},
}
# These are in the events' own columns, or in participants.tsv.
_NOT_IN_EVENTS: Final = frozenset({
    "response_time", "wait_onset", "choice_onset", "response_onset", "outcome_onset",
    "outcome_duration", "participant", "label", "session", "demo", "group", "source",
    "partner_options",
})  # fmt: skip
_NOT_IN_PARTICIPANTS: Final = frozenset({"participant", "quiz_answers", "practice_amounts"})

_README: Final = """\
Ten rounds of the trust game, each played by a person against a computer partner.

Each subject is one game. Its name is the column `participant` of trials.csv and participants.csv,
which lie beside this folder. participants.tsv gives the label, group and condition.

Each events file has one row for each screen of the game. Onsets count from the press that began
the game, and were measured in the browser. Columns about beliefs, values and irritation are those
of the computer partner, whom task-trust_events.json calls "the player".

The partner is the model of Hula, Vilares, Lohrenz, Dayan and Montague (2018), PLoS Computational
Biology 14(2), e1005935.
"""


def events_file(participant: str) -> str:
    """Where a game's events are, within the data set."""
    return f"sub-{participant}/beh/sub-{participant}_task-trust_events.tsv"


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

    choice, outcome = trial["choice_onset"], trial["outcome_onset"]
    if trial["role"] == "trustee":
        yield from pause(until=choice)
    kind = "choice" if int(trial["had_choice"]) else "no_choice"
    yield event(kind, choice, _between(choice, trial["response_onset"]), trial["response_time"])
    if trial["role"] == "investor":
        yield from pause(until=outcome)
    yield event("outcome", outcome, _between(0, trial["outcome_duration"]))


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
    rows = ({"participant_id": f"sub-{code}", **people[code]} for code in sorted(players))
    _write_table(folder / "participants.tsv", ["participant_id", *described], rows)
    write_json(folder / "participants.json", described)


def write_bids(folder: Path, data: Dataset) -> None:
    """Write the data set into `folder`. Without a game there is none: BIDS needs a subject."""
    games = data.games()
    if not games:
        return
    described = _TIMING | _sidecar(c for c in data.trials.columns if c.name not in _NOT_IN_EVENTS)
    for participant, trials in games.items():
        events = (event for trial in trials for event in _events(trial))
        _write_table(folder / events_file(participant), list(described), events)
    software = {"SoftwareName": "multi-round-trust", "SoftwareVersion": __version__}
    task = {"TaskName": "trust", "StimulusPresentation": software}
    write_json(folder / SIDECAR, task | described)
    _write_participants(folder, data, games)
    description = {
        "Name": "Multi-round trust game",
        "BIDSVersion": "1.10.0",
        "DatasetType": "raw",
        "GeneratedBy": [{"Name": "multi-round-trust", "Version": __version__}],
    }
    write_json(folder / "dataset_description.json", description)
    (folder / "README").write_text(_README, "utf-8")
