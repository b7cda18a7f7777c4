"""The ways into a study: the online link, the lab room, and links for trying it out."""

import hashlib
import hmac
import re
from typing import Final

from otree import settings
from otree.channels.utils import room_participant_path
from otree.common import make_hash, random_chars_8
from otree.models import Participant, Session
from otree.room import ROOM_DICT, LabelRoom
from otree.session import SESSION_CONFIGS_DICT, create_session
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response

from model_agent.rules import ROLES
from trust_game import journey, store
from trust_game.server.notices import notice
from trust_game.study import ROSTER, SEATS, SETTINGS

__all__ = ["LabRoom", "lab", "links", "online", "try_out"]

_PROLIFIC_FIELDS: Final = {
    "pid": "PROLIFIC_PID",
    "study_id": "STUDY_ID",
    "session_id": "SESSION_ID",
}
_LAB_LABELS: Final = {
    label.casefold(): label for label in [entry["label"] for entry in ROSTER.values()] or SEATS
}
_SECURE: Final = SETTINGS["lab"]["secure_links"]
_ONLINE_SLOTS: Final = 200
_TRY_OUT_SLOTS: Final = 20


class LabRoom(LabelRoom):
    """oTree's room, with the study's labels in place of a label file."""

    def __init__(self) -> None:
        super().__init__("lab", "Lab", participant_label_file=None, use_secure_urls=_SECURE)

    def get_participant_labels(self) -> list[str]:
        return list(_LAB_LABELS.values())


def _try_out_key() -> str:
    """Keeps participants from rehearsing against the partner."""
    return hmac.new(settings.SECRET_KEY.encode(), b"try", hashlib.sha256).hexdigest()[:10]


def links() -> dict[str, dict[str, str]]:
    """The paths that only this server can work out."""
    return {
        "try_links": {role: f"/try/{_try_out_key()}/{role}" for role in ROLES},
        "lab_links": {
            label: f"/room/lab?participant_label={label}&hash={make_hash(label)}"
            for label in _LAB_LABELS.values()
        },
    }


def _matches(given: str, secret: str) -> bool:
    return hmac.compare_digest(given.encode(), secret.encode())


def _free_slot(session: Session) -> Participant | None:
    return session.pp_set.filter_by(visited=False).order_by("id").first()


def _automatic_slot(config: str, label: str, *, demo: bool) -> Participant:
    """A slot in a session that nobody had to create. It follows the present settings."""
    sessions = Session.objects_filter(label=label, is_demo=demo).order_by(Session.id.desc())
    session = sessions.first()
    if session and session.config == SESSION_CONFIGS_DICT[config] and (slot := _free_slot(session)):
        return slot
    slots = _TRY_OUT_SLOTS if demo else _ONLINE_SLOTS
    return _free_slot(create_session(config, num_participants=slots, label=label, is_demo=demo))


def _resume(participant: Participant) -> Response:
    return RedirectResponse(participant._start_url(), status_code=302)


def _seat(
    slot: Participant, label: str, entry: str, prolific: dict[str, str] | None = None
) -> Response:
    slot.initialize(label)
    journey.arrive(slot.get_player("trust_game", 1), entry, prolific)
    return _resume(slot)


def _earlier_visits(label: str) -> list[store.Visit]:
    visits = store.visits_of(journey.person_of(label))
    for visit in visits:
        journey.expire_if_idle(visit)
    return visits


def online(request: Request) -> Response:
    """Resume the person's submission, or admit them if they are new and there is a place."""
    ids = {
        key: request.query_params.get(name, "").strip() for key, name in _PROLIFIC_FIELDS.items()
    }
    if not ids["pid"] or not all(re.fullmatch(r"(\w[\w-]{0,63})?", v, re.A) for v in ids.values()):
        return notice("bad_link", 400)
    earlier = _earlier_visits(ids["pid"])
    # This link has no secret, so it must never open a game that began at another.
    for visit in reversed([visit for visit in earlier if visit.record.entry == "online"]):
        record = visit.record
        if record.ending is None:  # A game is always taken up again, in any submission.
            record.prolific = {key: ids[key] or record.prolific.get(key, "") for key in ids}
            visit.save()
        if record.ending is None or record.prolific == ids:
            return _resume(visit.player.participant)
    if journey.is_barred(earlier):
        return notice("repeat")
    if store.places_taken() >= SETTINGS["online"]["places"]:
        return notice("full")
    return _seat(_automatic_slot("study", "online", demo=False), ids["pid"], "online", ids)


def lab(request: Request) -> Response:
    """Wait for the room's session, then take a slot in it or go back to one."""
    typed = request.query_params.get("participant_label", "").strip()
    label = _LAB_LABELS.get(typed.casefold())
    if label is None and not _SECURE:
        return notice("unknown_label" if typed else "label", asks_label=True)
    if label is None or (
        _SECURE and not _matches(request.query_params.get("hash", ""), make_hash(label))
    ):
        return notice("bad_link", 404)
    earlier = _earlier_visits(label)
    if unfinished := [v for v in earlier if v.record.entry == "lab" and v.record.ending is None]:
        return _resume(unfinished[-1].player.participant)
    session = ROOM_DICT["lab"].get_session()
    if session is None:
        tab = random_chars_8()
        path = room_participant_path(room_name="lab", participant_label=label, tab_unique_id=tab)
        return notice("waiting", socket=path)
    if seated := session.pp_set.filter_by(label=label).first():
        return _resume(seated)
    if journey.is_barred(earlier):
        return notice("repeat")
    slot = _free_slot(session)
    return _seat(slot, label, "lab") if slot else notice("full")


def try_out(request: Request) -> Response:
    """A new game at every visit, which counts towards nothing."""
    role = request.path_params["role"]
    if role not in ROLES or not _matches(request.path_params["key"], _try_out_key()):
        return notice("bad_link", 404)
    return _seat(_automatic_slot(f"human_{role}", f"try-out {role}", demo=True), "", "link")
