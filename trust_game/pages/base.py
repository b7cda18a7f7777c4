"""What all pages share: each is one step of the path, shown when the record is at that step.

The pages read their forms themselves. oTree's own fields would need a database column for each
question, would speak oTree's words and not the study's, and fill in 0 when a page is forced on.
"""

import time
from collections.abc import Mapping
from decimal import Decimal
from typing import Any, ClassVar

from otree.api import Page
from otree.views.abstract import MockForm
from starlette.requests import Request
from starlette.responses import Response

from trust_game import journey, store, wording
from trust_game.pages import browser
from trust_game.study import WORDING, WORDING_VERSION
from trust_game.tables import Player
from trust_study.record import Record

__all__ = ["Form", "Refusal", "Step", "money"]

Form = Mapping[str, str]


class Refusal(Exception):
    """A form that cannot be accepted. The argument is the wording to show, and nothing is kept."""


def money(record: Record, amount: Decimal) -> str:
    """An amount of money as the study writes it."""
    number = f"{amount:f}".replace(".", WORDING["page"]["decimal_mark"])
    pattern = WORDING["page"]["money"]
    return pattern.replace("{amount}", number).replace("{currency}", record.terms.currency)


class Step(Page):
    """A page of the path. Subclasses say what to `show` and how to `accept` the form."""

    step: ClassVar[str]
    visit: store.Visit

    def show(self, form: Form) -> dict[str, Any]:
        """The template's variables, which also fill the wording's placeholders.

        `form` is what was just refused, or empty.
        """
        return {}

    def accept(self, form: Form) -> None:
        """Change the record, or raise `Refusal` without having changed it."""
        journey.advance(self.visit, after=self.step)

    @property
    def record(self) -> Record:
        return self.visit.record

    @classmethod
    def is_displayed(cls, player: Player) -> bool:
        return player.step == cls.step

    def inner_dispatch(self, request: Request) -> Response:
        self.visit = store.find(self.player) or journey.arrive(self.player)
        journey.expire_if_idle(self.visit)
        seen = self.record.wording_versions
        if WORDING_VERSION not in seen and self.record.step != "end":
            seen.append(WORDING_VERSION)
            self.visit.save()
        return super().inner_dispatch(request)

    def get(self) -> Response:
        # The admin's "Advance" button visits and submits pages with nobody there.
        return super().get() if hasattr(self, "visit") else Response()

    def has_form(self) -> bool:
        return True

    def get_form_or_mockform(self) -> MockForm:
        return MockForm()

    def post_handle_form(self, post_data: Mapping[str, Any]) -> Response | None:
        """Returns a response to stay on this page, or `None` to move on."""
        if self.timeout_happened:
            return self._redirect_to_page_the_user_should_be_on()
        if self.record.step != self.step:
            return None
        form = {name: value for name, value in post_data.items() if isinstance(value, str)}
        try:
            self.accept(form)
        except Refusal as refusal:
            return self.render_page(self.get_context_data(refused=form, error=str(refusal)))
        self._check_submission_must_fail(self.participant._is_bot, post_data)
        self._note_browser(form)
        self.record.active_at = time.time()
        self.visit.save()
        if self.record.step == self.step:
            return self._redirect_to_page_the_user_should_be_on()
        return None

    def _note_browser(self, form: Form) -> None:
        record = self.record
        if record.withdrawn or not record.admitted_at:
            return
        if not record.game.rounds:
            record.device = browser.device(self.request.headers.get("user-agent", ""), form)
            record.window_width = browser.count(form, "window_width")
        if (losses := browser.count(form, "focus_losses")) is not None:
            record.focus_losses = (record.focus_losses or 0) + losses

    def get_context_data(
        self, refused: Form | None = None, error: str = "", **_: object
    ) -> dict[str, Any]:
        """Nothing but this reaches a template, so nothing of the partner's mind can."""
        record, terms = self.record, self.record.terms
        values = {
            "fee": money(record, record.money(terms.show_up_fee)),
            "hundred_points": money(record, record.money(Decimal(str(terms.per_point)) * 100)),
            "idle_minutes": f"{terms.idle_minutes:g}",
            **self.show(refused or {}),
        }
        deadline = store.deadline(record)
        return {
            "wait_ms": 0,
            **values,
            **wording.page_context(values),
            "error": wording.inline(error, values),
            "idle_ms": round(1000 * (deadline - time.time())) if deadline else "",
            "is_investor": record.role == "investor",
            "cover_story": terms.cover_story,
            "show_payment": terms.show_payment,
        }
