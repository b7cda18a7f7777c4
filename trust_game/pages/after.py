"""The pages after the game: questions, debrief, and the last page with the payment."""

import time
from typing import Any, Final
from urllib.parse import quote

from trust_game.pages import browser
from trust_game.pages.base import Form, Refusal, Step, money
from trust_game.pages.rounds import history
from trust_game.study import SETTINGS, WORDING
from trust_game.wording import inline, paragraphs

__all__ = ["Debrief", "End", "Questions"]

_SCALE: Final = range(1, 8)
_LONGEST_ANSWER: Final = 5000


class Questions(Step):
    """Ratings must be given. Free text may be left empty."""

    step = "questions"
    template_name = "trust_game/templates/Questions.html"

    def _asked(self) -> dict[str, dict[str, str]]:
        asked = dict(WORDING["questions"]["ask"]) if self.record.terms.own_questions else {}
        if self.record.terms.cover_story:
            asked["suspicion"] = WORDING["questions"]["suspicion"]
        return asked

    def show(self, form: Form) -> dict[str, Any]:
        questions = [
            {
                "name": f"answer_{name}",
                "is_rating": "low" in question,
                "typed": form.get(f"answer_{name}", ""),
                "picked": browser.count(form, f"answer_{name}"),
                **{part: inline(text, {}) for part, text in question.items()},
            }
            for name, question in self._asked().items()
        ]
        return {"questions": questions, "scale": _SCALE, "longest": _LONGEST_ANSWER}

    def accept(self, form: Form) -> None:
        answers: dict[str, int | str] = {}
        asked = self._asked()
        for name, question in asked.items():
            if "low" in question:
                rating = browser.count(form, f"answer_{name}")
                if rating is None or rating not in _SCALE:
                    raise Refusal(WORDING["errors"]["answer_all"])
                answers[name] = rating
            else:
                text = form.get(f"answer_{name}", "").replace("\r\n", "\n").replace("\0", "")
                if len(text) > _LONGEST_ANSWER:
                    raise Refusal(WORDING["errors"]["too_long"])
                answers[name] = text.strip()
        self.record.answers = answers
        self.record.questions = {name: _described(question) for name, question in asked.items()}
        super().accept(form)


def _described(question: dict[str, str]) -> str:
    if "low" not in question:
        return question["text"]
    return (
        f"{question['text']} ({_SCALE[0]} = {question['low']}, {_SCALE[-1]} = {question['high']})"
    )


class Debrief(Step):
    step = "debrief"
    template_name = "trust_game/templates/Debrief.html"

    def show(self, form: Form) -> dict[str, Any]:
        record = self.record
        cut_short = record.ending != "finished"
        return {
            "reason": paragraphs(WORDING["end"][record.ending], {}) if cut_short else "",
            "offer_withdrawal": record.terms.offer_withdrawal,
        }

    def accept(self, form: Form) -> None:
        decision = form.get("data") if self.record.terms.offer_withdrawal else "keep"
        if decision not in ("keep", "withdraw"):
            raise Refusal(WORDING["errors"]["choose_one"])
        self.record.debriefed_at = time.time()
        if decision == "withdraw":
            self.visit.withdraw()
        super().accept(form)


class End(Step):
    """Has no way forward, so that it can be opened again, unless another app follows."""

    step = "end"
    template_name = "trust_game/templates/End.html"

    @property
    def _has_next_app(self) -> bool:
        return self.record.ending == "finished" and (
            self._index_in_pages < self.participant._max_page_index
        )

    def show(self, form: Form) -> dict[str, Any]:
        record, online = self.record, SETTINGS["online"]
        ending = "timed_out" if record.ending == "stopped" else record.ending
        code = online["codes"].get(ending, "") if record.entry == "online" else ""
        return {
            **history(record.game, record.role),
            "reason": paragraphs(WORDING["end"][record.ending], {}),
            "withdrawn": record.withdrawn,
            "took_part": bool(record.admitted_at),
            "has_played": record.has_played,
            "points": record.points,
            "bonus": money(record, record.bonus),
            "total": money(record, record.fee + record.bonus),
            "is_online": record.entry == "online",
            "is_lab": record.entry == "lab",
            "code": code,
            "completion_url": online["completion_url"].replace("{code}", quote(code)),
            "has_next_app": self._has_next_app,
        }

    def post_handle_form(self, post_data: Any) -> Any:
        return None if self._has_next_app else self._redirect_to_page_the_user_should_be_on()
