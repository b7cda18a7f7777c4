"""A newcomer's record, with the terms that will hold for them."""

import time
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Final
from urllib.parse import unquote

from otree import settings

from trust_game import journey, sessions, store
from trust_game.store import Visit
from trust_game.study import SERVED, SETTINGS, STUDY
from trust_game.tables import Player
from trust_study.path import whole_agenda
from trust_study.pauses import are_natural
from trust_study.record import Record, Terms

__all__ = ["arrive", "is_barred", "new_record", "person_of", "terms_for"]

_OPTIONAL_STEPS: Final = ("consent", "instructions", "quiz")


def _in_a_scanner(terms: Terms, config: Mapping[str, Any]) -> Terms:
    """The schedule replaces the partner's pauses, and days may pass between consent and the run."""
    scanner = SETTINGS.scanner
    session = str(config.get("scanner_session", scanner.session) or "").strip()
    return replace(
        terms,
        scanner=scanner.model_dump() | {"session": session},
        jitter=STUDY.jitter,
        choices="any" if scanner.any_amount else "grid",
        natural_pauses=False,
        idle_minutes=0,
    )


def terms_for(config: Mapping[str, Any], entry: str, demo: bool = False) -> Terms:
    game, path, pairs = SETTINGS.game, SETTINGS.path, SETTINGS.pairs
    limits = SETTINGS.online if entry == "online" else SETTINGS.lab
    offer_withdrawal = path.withdrawal or game.cover_story
    steps = [step for step in _OPTIONAL_STEPS if getattr(path, step)]
    steps += ["practice_choice"] * (path.practice_rounds > 0)
    steps += ["debrief"] * (path.debrief or offer_withdrawal)
    cells = sessions.possible(config)
    meets_person = [STUDY.is_person(match.partner) for cell in cells for match in cell.games]
    # A try-out shows what people from the platform will see.
    is_paid = SETTINGS.online.source.pays_money or not (entry == "online" or demo)
    terms = Terms(
        steps=steps,
        choices=sessions.choices_in(config),
        cover_story=game.cover_story,
        thinking_seconds=game.thinking_seconds,
        natural_pauses=are_natural(game),
        start_key=game.start_key,
        minutes=STUDY.stated_minutes,
        practice_rounds=path.practice_rounds,
        quiz_attempts=limits.quiz_attempts,
        idle_minutes=limits.idle_minutes,
        offer_withdrawal=offer_withdrawal,
        own_questions=path.questions,
        show_payment=path.payment and is_paid,
        currency=settings.REAL_WORLD_CURRENCY_CODE,
        decimals=settings.REAL_WORLD_CURRENCY_DECIMAL_PLACES,
        show_up_fee=float(config["participation_fee"]) * is_paid,
        per_point=float(config.get("real_world_currency_per_point", 1)) * is_paid,
        fee_for=limits.fee_for,
        rules=STUDY.rules,
        games=len(cells[0].games),
        interleaved=SETTINGS.conditions.interleaved and len(cells[0].games) > 1,
        pays_one_game=SETTINGS.pay.games == "random" and len(cells[0].games) > 1,
        roles=sorted({match.role for cell in cells for match in cell.games}),
        partners="person" if all(meets_person) else "either" if any(meets_person) else "computer",
        wait_minutes=pairs.wait_minutes * any(meets_person),
        move_minutes=pairs.move_minutes * any(meets_person),
        stand_in=pairs.stand_in,
        platform=SETTINGS.online.platform,
        prior=STUDY.prior,
    )
    return _in_a_scanner(terms, config) if SETTINGS.scanner.on else terms


def person_of(label: str) -> str:
    """Whom a label names. A seat names nobody, and in a host project any label may be a seat."""
    return "" if label in STUDY.seats or not SERVED else label.casefold()


def is_barred(earlier: list[Visit]) -> bool:
    """Whether somebody with these earlier visits must be turned away."""
    return not SETTINGS.conditions.retests and any(
        visit.record.has_played or visit.record.ending in ("failed_comprehension", "no_partner")
        for visit in earlier
    )


def new_record(config: Mapping[str, Any], entry: str, label: str, demo: bool) -> Record:
    """On its first page, and in no slot yet."""
    listed = STUDY.roster.get(label.casefold()) if entry != "online" else None
    terms, now = terms_for(config, entry, demo), time.time()
    record = Record(
        participant="",
        session="",
        session_config=config["name"],
        demo=demo,
        entry=entry,
        terms=terms,
        arrived_at=now,
        active_at=now,
        label=label,
        person=person_of(label),
        group=listed.group if listed else "",
        covariates=listed.covariates if listed else {},
        agenda=whole_agenda(terms.steps),
    )
    journey.advance(record)
    return record


def arrive(player: Player, record: Record | None = None) -> Visit:
    """Store a newcomer in this slot. Without a `record`, they came by one of oTree's own links."""
    participant, session = player.participant, player.session
    is_turned_away = False
    if record is None:
        label = participant.label or ""
        record = new_record(
            session.config, "link", unquote(label) if SERVED else label, session.is_demo
        )
        is_turned_away = not record.demo and is_barred(store.visits_of(record.person))
    record.participant, record.session = participant.code, session.code
    visit = Visit.create(player, record)
    if is_turned_away:
        journey.cut_short(visit, "repeat")
    return visit
