"""Two additions to oTree's admin pages. Both need the login."""

from otree.database import db
from otree.models import Participant, Session
from otree.views.cbv import AdminView
from starlette.requests import Request
from starlette.responses import Response

from trust_game import journey, store
from trust_game.tables import StoredRecord
from trust_study.record import Record

__all__ = ["EndGame", "LatestReport"]


class LatestReport(AdminView):
    """Leads to the report of the session that was last created or last arrived in."""

    _requires_login = True

    def get(self, request: Request) -> Response:
        row = StoredRecord.objects_filter().order_by(StoredRecord.id.desc()).first()
        session = Session.objects_filter().order_by(Session.id.desc()).first()
        if session is None:
            return self.redirect("Sessions")
        if row and (record := Record.from_json(row.data)).arrived_at > session._created:
            return self.redirect("AdminReport", code=record.session)
        return self.redirect("AdminReport", code=session.code)


class EndGame(AdminView):
    """Ends one person's game where it stands, so that they can be debriefed and paid."""

    _requires_login = True

    def post(self, request: Request, code: str) -> Response:
        participant = db.get_or_404(Participant, code=code)
        visit = store.find(participant.get_player("trust_game", 1))
        if visit and visit.record.ending is None:
            journey.cut_short(visit.record, "stopped")
            visit.save()
        return self.redirect("AdminReport", code=participant.session.code)
