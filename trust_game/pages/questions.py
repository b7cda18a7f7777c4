"""The one page for all questions, whenever they are asked."""

from dataclasses import replace
from typing import Any

from trust_game import sheets
from trust_game.pages import browser
from trust_game.pages.base import Form, Refusal, Step
from trust_game.pages.history import identity
from trust_game.study import WORDING
from trust_study.path import SUSPICION
from trust_study.questions import IN_GAME, LONGEST_ANSWER, Answer, Question, Sheet

__all__ = ["Questions"]

_MOST_IN_A_ROW = 11  # Of a rating's points, on a phone.


class Questions(Step):
    step = "questions"
    template_name = "trust_game/templates/Questions.html"

    def _field(self, name: str, question: Question, form: Form) -> dict[str, Any]:
        line, scale = self.voice.line, question.scale_in(self.voice.values)
        typed = form.get(f"answer_{name}", "")
        words = question.options or question.labels or [""] * len(scale)
        points = [
            {"value": value, "text": line(word), "checked": typed == str(value)}
            for value, word in (
                zip(scale, words, strict=False) if question.kind in ("rating", "choice") else ()
            )
        ]
        limits = {"least": scale[0], "most": scale[-1]}
        return {
            **limits,
            **{part: line(getattr(question, part)) for part in ("text", "low", "high")},
            "name": f"answer_{name}",
            "kind": question.kind,
            "is_listed": bool(question.options or question.labels) or len(scale) > _MOST_IN_A_ROW,
            "is_optional": question.is_optional,
            "range": line(WORDING["questions"]["range"], **limits),
            "points": points,
            "typed": typed,
        }

    def show(self, form: Form) -> dict[str, Any]:
        record, sheet, voice = self.record, sheets.sheet_for(self.record), self.voice
        voice.values |= sheets.round_values(record)
        is_within_round = sheet.when in ("before_outcome", "after_outcome")
        introduction = sheet.instructions or (
            "" if is_within_round else WORDING["questions"]["body"]
        )
        return {
            "heading": voice.line(sheet.title or WORDING["questions"]["title"]),
            "introduction": voice.prose(introduction),
            "reason": voice.prose(WORDING["end"][record.ending])
            if SUSPICION in record.sheet
            else "",
            "who": identity(record, record.current) if sheet.when in IN_GAME else None,
            "questions": [self._field(name, q, form) for name, q in sheet.questions.items()],
            "longest": LONGEST_ANSWER,
        }

    def _answers(self, sheet: Sheet, form: Form) -> dict[str, Answer | None]:
        errors = {"text": "too_long", "number": "number", "slider": "number"}
        values, answers = sheets.round_values(self.record), {}
        for name, question in sheet.questions.items():
            try:
                answers[name] = question.read(
                    form.get(f"answer_{name}", ""), question.scale_in(values)
                )
            except ValueError:
                raise Refusal(WORDING["errors"][errors.get(question.kind, "answer_all")]) from None
            if answers[name] is None and not question.is_optional:
                is_picked = question.kind in ("rating", "choice")
                raise Refusal(WORDING["errors"]["answer_all" if is_picked else "unanswered"])
        return answers

    def accept(self, form: Form) -> None:
        record, sheet = self.record, sheets.sheet_for(self.record)
        answers = self._answers(sheet, form)
        seconds = {name: browser.seconds_until(form, f"changed_answer_{name}") for name in answers}
        columns = sheets.columns(sheet, answers, seconds)
        record.asked |= {name: [sheet.when, text] for name, (_, text) in columns.items()}
        values = {name: value for name, (value, _) in columns.items()}
        if sheet.when in IN_GAME:
            with self.visit.last_trial() as trial:
                trial.answers |= values
                screen = browser.screen(form)  # Several pages at one moment count as one.
                first = trial.questions.get(sheet.when, screen)
                trial.questions[sheet.when] = replace(first, pressed=screen.pressed)
        else:
            record.answers |= values
        for name, question in sheet.questions.items():
            if question.correct is not None:
                record.failed_checks = (record.failed_checks or 0) + (
                    answers[name] != question.correct
                )
        super().accept(form)
