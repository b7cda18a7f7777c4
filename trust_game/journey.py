"""The participant's path: arriving, moving from step to step, and the ways in which it ends."""

import time
from collections.abc import Mapping
from typing import Any, Final
from urllib.parse import unquote

from otree import settings

from trust_game import conditions, play, store
from trust_game.store import Visit
from trust_game.study import ROSTER, SEATS, SETTINGS
from trust_game.tables import Player
from trust_study.record import Ending, Record, Terms

__all__ = ["advance", "arrive", "cut_short", "expire_if_idle", "is_barred", "person_of"]

_ORDER: Final = (
    "consent", "instructions", "quiz", "practice_choice", "start", "questions", "debrief", "end",
)  # fmt: skip


def _terms(config: Mapping[str, Any], entry: str) -> Terms:
    game, path = SETTINGS["game"], SETTINGS["path"]
    limits = SETTINGS["online" if entry == "online" else "lab"]
    offer_withdrawal = path["withdrawal"] or game["cover_story"]
    wanted = {
        **path,
        "practice_choice": path["practice_rounds"] > 0,
        "questions": path["questions"] or game["cover_story"],
        "debrief": path["debrief"] or offer_withdrawal,
    }
    return Terms(
        steps=[step for step in _ORDER if wanted.get(step, True)],
        choices=config["choices"],
        cover_story=game["cover_story"],
        thinking_seconds=game["thinking_seconds"],
        start_key=game["start_key"],
        practice_rounds=path["practice_rounds"],
        quiz_attempts=limits["quiz_attempts"],
        idle_minutes=limits["idle_minutes"],
        offer_withdrawal=offer_withdrawal,
        show_payment=path["payment"],
        currency=settings.REAL_WORLD_CURRENCY_CODE,
        decimals=settings.REAL_WORLD_CURRENCY_DECIMAL_PLACES,
        show_up_fee=float(config["participation_fee"]),
        per_point=float(config["real_world_currency_per_point"]),
        own_questions=path["questions"],
    )


def person_of(label: str) -> str:
    """Whom a label names. A seat names nobody, since it is used again in every session."""
    return "" if label in SEATS else label.casefold()


def is_barred(earlier: list[Visit]) -> bool:
    """Whether somebody with these earlier visits must be turned away."""
    return not SETTINGS["conditions"]["retests"] and any(
        visit.record.has_played or visit.record.ending == "failed_comprehension"
        for visit in earlier
    )


def arrive(player: Player, entry: str = "link", prolific: dict[str, str] | None = None) -> Visit:
    """Make the record of somebody who has just opened their link."""
    participant, session = player.participant, player.session
    label = unquote(participant.label or "")
    listed = ROSTER.get(label.casefold(), {})
    now = time.time()
    record = Record(
        participant=participant.code,
        session=session.code,
        session_config=session.config["name"],
        demo=session.is_demo,
        entry=entry,
        terms=_terms(session.config, entry),
        arrived_at=now,
        active_at=now,
        label=label,
        person=person_of(label),
        prolific=prolific or {},
        group=listed.get("group", ""),
        covariates=listed.get("covariates", {}),
    )
    barred = not record.demo and is_barred(store.visits_of(record.person))
    visit = Visit.create(player, record)
    if barred:
        cut_short(record, "repeat")
    elif "consent" not in record.terms.steps:
        advance(visit, after="consent")
    visit.save()
    return visit


def _admit(visit: Visit) -> None:
    record = visit.record
    condition = conditions.assign(visit)
    record.admitted_at = time.time()
    record.role, record.partner = condition.role, condition.partner
    record.condition = condition.name
    record.seed = conditions.seed_for(visit)
    record.game = play.new_game(condition.spec, record.role, record.seed)
    if record.terms.practice_rounds:
        spec = conditions.partner_spec(SETTINGS["path"]["practice_partner"], record.role)
        # A seed of its own, so that practice gives away none of the real partner's draws.
        record.practice = play.new_game(spec, record.role, record.seed + 2**31)


def advance(visit: Visit, after: str) -> None:
    """Go on to the first step after this one that is switched on."""
    record = visit.record
    if after == "consent":
        _admit(visit)
    later = _ORDER[_ORDER.index(after) + 1 :]
    record.step = next(step for step in later if step in record.terms.steps)
    if record.step == "practice_choice":
        play.open_round(record, record.practice)


def cut_short(record: Record, ending: Ending) -> None:
    """End the path early. The rounds played stand, and whoever took part is debriefed."""
    record.ending, record.ended_at = ending, time.time()
    record.step = "debrief" if record.admitted_at and "debrief" in record.terms.steps else "end"


def expire_if_idle(visit: Visit) -> None:
    """End the game as timed out if its idle time is over. No choice is made for anybody."""
    deadline = store.deadline(visit.record)
    if deadline is not None and deadline < time.time():
        cut_short(visit.record, "timed_out")
        visit.save()
