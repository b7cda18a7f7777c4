"""The pages before the game: consent, instructions and the comprehension check."""

from typing import Any, Final

from model_agent.rules import ENDOWMENT, MULTIPLIER, payoffs
from trust_game import journey
from trust_game.pages import browser
from trust_game.pages.base import Form, Refusal, Step
from trust_game.study import WORDING
from trust_game.wording import inline

__all__ = ["Consent", "Instructions", "Quiz"]


def _worked_example(sent: int, returned: int) -> dict[str, float]:
    investor_earns, trustee_earns = payoffs(sent, returned)
    return {
        "sent": sent,
        "kept": ENDOWMENT - sent,
        "received": MULTIPLIER * sent,
        "returned": returned,
        "investor_earns": investor_earns,
        "trustee_earns": trustee_earns,
    }


_EXAMPLE: Final = _worked_example(sent=8, returned=9)


class Consent(Step):
    step = "consent"
    template_name = "trust_game/templates/Consent.html"

    def accept(self, form: Form) -> None:
        if form.get("consent") == "yes":
            super().accept(form)
        elif form.get("consent") == "no":
            journey.cut_short(self.record, "no_consent")
        else:
            raise Refusal(WORDING["errors"]["choose_one"])


class Instructions(Step):
    step = "instructions"
    template_name = "trust_game/templates/Instructions.html"

    def show(self, form: Form) -> dict[str, Any]:
        is_grid = self.record.terms.choices == "grid"
        return {**_EXAMPLE, "multiplier": MULTIPLIER, "is_grid": is_grid}


class Quiz(Instructions):
    """Shows the rules again under the questions, and comes back with feedback until passed."""

    step = "quiz"
    template_name = "trust_game/templates/Quiz.html"

    def show(self, form: Form) -> dict[str, Any]:
        attempts, limit = self.record.quiz, self.record.terms.quiz_attempts
        last = attempts[-1] if attempts else {"answers": {}, "wrong": []}
        items = []
        for name, question in WORDING["quiz"]["questions"].items():
            picked = browser.count(form, f"quiz_{name}") or last["answers"].get(name)
            options = [
                {"value": number, "text": inline(text, {}), "checked": number == picked}
                for number, text in enumerate(question["options"], 1)
            ]
            items.append(
                {
                    "name": f"quiz_{name}",
                    "text": inline(question["text"], {}),
                    "options": options,
                    "is_wrong": name in last["wrong"],
                    "feedback": inline(question["feedback"], {}),
                }
            )
        return {
            **super().show(form),
            "questions": items,
            "attempt": len(attempts) + 1,
            "is_retry": bool(attempts),
            "attempts_left": limit and limit - len(attempts),
        }

    def accept(self, form: Form) -> None:
        record, questions = self.record, WORDING["quiz"]["questions"]
        if browser.count(form, "attempt") not in (None, len(record.quiz) + 1):
            return  # A double click or a second tab must not use up an attempt.
        answers = {name: browser.count(form, f"quiz_{name}") for name in questions}
        if any(not 1 <= (answers[n] or 0) <= len(q["options"]) for n, q in questions.items()):
            raise Refusal(WORDING["errors"]["answer_all"])
        wrong = [name for name in questions if answers[name] != questions[name]["correct"]]
        record.quiz.append({"answers": answers, "wrong": wrong})
        if not wrong:
            super().accept(form)
        elif len(record.quiz) == record.terms.quiz_attempts:
            journey.cut_short(record, "failed_comprehension")
