"""What the admin report shows of a session, and of the study's conditions."""

import time
from collections import Counter
from typing import Any, Final

from otree.database import values_flat

from trust_game import store
from trust_game.conditions import study_design
from trust_game.report.plots import game_plots
from trust_game.study import SERVED, SETTINGS
from trust_game.tables import Player, Subsession
from trust_study.record import Record

__all__ = ["vars_for_admin_report"]

# Everybody waits while the report is made, so one request redraws only so many games.
_MOST_REDRAWN: Final = 15
# Each participant's plots, and the number of rounds in them. A played round never changes.
_drawn: Final[dict[str, tuple[int, str]]] = {}


def _redraw(records: dict[int, Record]) -> int:
    """Redraw the games whose plots are furthest behind. Returns how many others are behind."""
    behind = {}
    for slot, record in records.items():
        if record.withdrawn:
            _drawn.pop(record.participant, None)
        elif lag := len(record.game.rounds) - _drawn.get(record.participant, (0, ""))[0]:
            behind[slot] = lag
    for slot, _ in Counter(behind).most_common(_MOST_REDRAWN):
        trials = store.trials({slot})
        _drawn[records[slot].participant] = len(trials), game_plots(trials)
    return max(0, len(behind) - _MOST_REDRAWN)


def _where(record: Record) -> str:
    played = len(record.game.rounds)
    rounds = {"choice": f"round {played + 1}, choosing", "outcome": f"round {played}, result"}
    return rounds.get(record.step, "last page" if record.step == "end" else record.step)


def _person(record: Record) -> dict[str, Any]:
    idle, under_way = int(time.time() - record.active_at), record.step != "end"
    is_waited_for = under_way and record.status in ("active", "finished")
    return {
        "code": record.participant,
        "label": record.label,
        "group": record.group,
        "condition": record.condition,
        "status": record.status.replace("_", " "),
        "where": _where(record).replace("_", " "),
        "idle": f"{idle // 60}:{idle % 60:02}" if under_way else "",
        "is_stalled": is_waited_for and idle >= 60 * SETTINGS["lab"]["stalled_minutes"],
        "can_end": SERVED and record.ending is None,
        "points": record.points,
        "pay": f"{record.fee + record.bonus:f} {record.terms.currency}",
        "plots": _drawn.get(record.participant, (0, ""))[1],
    }


def _conditions(records: list[Record], is_randomised: bool) -> list[dict[str, Any]]:
    """A row for each group and condition: this session's counts, and the whole study's."""
    in_study = store.cell_counts() if is_randomised else Counter()
    assigned = Counter((r.group, r.condition) for r in records if r.condition)
    finished = Counter((r.group, r.condition) for r in records if r.status == "finished")
    cells = {*assigned, *in_study}
    if is_randomised:
        groups = {group for group, _ in cells} or {""}
        cells |= {(group, "-".join(cell)) for group in groups for cell in study_design()}
    return [
        {
            "group": cell[0],
            "condition": cell[1],
            "assigned": assigned[cell],
            "finished": finished[cell],
            "in_study": in_study[cell],
        }
        for cell in sorted(cells)
    ]


def vars_for_admin_report(subsession: Subsession) -> dict[str, Any]:
    slots = set(values_flat(Player.objects_filter(subsession_id=subsession.id), Player.id))
    records = store.records(slots)
    plots_behind = _redraw(records)
    people = [_person(record) for record in records.values()]
    is_randomised = subsession.session.config["name"] == "study"
    return {
        "people": sorted(people, key=lambda person: not person["is_stalled"]),
        "statuses": Counter(person["status"] for person in people).most_common(),
        "stalled": sum(person["is_stalled"] for person in people),
        "plots_behind": plots_behind,
        "free_slots": len(slots) - len(people),
        "conditions": _conditions(list(records.values()), is_randomised),
        "is_randomised": is_randomised,
    }
