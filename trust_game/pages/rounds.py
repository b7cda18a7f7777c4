"""The pages of the game: a start, then a choice and an outcome in every round."""

import time
from typing import Any, ClassVar

from model_agent.rules import ENDOWMENT, MULTIPLIER, ROUNDS, other_role
from trust_game import journey, play
from trust_game.pages import browser
from trust_game.pages.base import Form, Refusal, Step
from trust_game.study import WORDING, WORDING_VERSION
from trust_study.record import Game, Trial

__all__ = ["Choice", "Outcome", "PracticeChoice", "PracticeOutcome", "Start", "history"]


def history(game: Game, role: str) -> dict[str, Any]:
    """The rounds so far, as the human may see them."""
    yours, theirs = game.earnings(role), game.earnings(other_role(role))
    rows = [
        {
            "round": index + 1,
            "sent": sent,
            "received": MULTIPLIER * sent,
            "returned": returned,
            "you": yours[index],
            "partner": theirs[index],
        }
        for index, (sent, returned) in enumerate(game.rounds)
    ]
    return {"history": rows, "points": sum(yours), "partner_points": sum(theirs)}


class Start(Step):
    """The press that leaves this page is time zero for all onsets."""

    step = "start"
    template_name = "trust_game/templates/Start.html"

    def show(self, form: Form) -> dict[str, Any]:
        terms = self.record.terms
        return {"start_key": terms.start_key, "has_practised": terms.practice_rounds > 0}

    def accept(self, form: Form) -> None:
        record = self.record
        record.origin = browser.screen(form).pressed
        record.started_at = time.time()
        record.step = "choice"
        play.open_round(record, record.game)


class _RoundPage(Step):
    is_practice: ClassVar[bool] = False

    @property
    def game(self) -> Game:
        return self.record.practice if self.is_practice else self.record.game

    @property
    def length(self) -> int:
        return self.record.terms.practice_rounds if self.is_practice else ROUNDS

    def frame(self, number: int) -> dict[str, Any]:
        """What surrounds both pages of round `number`."""
        return {
            **history(self.game, self.record.role),
            "round": number,
            "rounds": self.length,
            "progress": ["done" if n <= number else "" for n in range(1, self.length + 1)],
            "is_practice": self.is_practice,
            "start_key": self.record.terms.start_key,
            "wait_ms": max(0, round(1000 * (self.game.ready_at - time.time()))),
        }

    def prefixed(self, step: str) -> str:
        return f"practice_{step}" if self.is_practice else step


class Choice(_RoundPage):
    step = "choice"
    template_name = "trust_game/templates/Choice.html"

    def show(self, form: Form) -> dict[str, Any]:
        amounts = play.legal_amounts(self.record, self.game)
        is_investor, sent = self.game.offer is None, self.game.offer or 0
        # Sending n leaves the human with `you - n`, and the partner with `partner + gain × n`.
        you = ENDOWMENT if is_investor else MULTIPLIER * sent
        partner, gain = (0, MULTIPLIER) if is_investor else (ENDOWMENT - sent, 1)
        options = [{"amount": n, "you": you - n, "partner": partner + gain * n} for n in amounts]
        return {
            **self.frame(len(self.game.rounds) + 1),
            "sent": sent,
            "received": MULTIPLIER * sent,
            "most": amounts[-1],
            "has_choice": len(amounts) > 1,
            "is_grid": self.record.terms.choices == "grid",
            "split": {"you": you, "partner": partner, "gain": gain},
            "options": options,
        }

    def accept(self, form: Form) -> None:
        record, game = self.record, self.game
        amounts = play.legal_amounts(record, game)
        amount = browser.count(form, "amount") if len(amounts) > 1 else 0
        if amount is None or amount not in amounts:
            is_grid = record.terms.choices == "grid"
            raise Refusal(WORDING["errors"]["choose_one" if is_grid else "amount"])
        chosen_at = time.time()
        log = play.play_round(record, game, amount)
        record.step = self.prefixed("outcome")
        if not self.is_practice:
            self._log(log, chosen_at, form)

    def _log(self, partner_log: dict[str, Any], chosen_at: float, form: Form) -> None:
        record, game = self.record, self.game
        investment, returned = game.rounds[-1]
        self.visit.add_trial(
            Trial(
                participant=record.participant,
                round=len(game.rounds),
                investment=investment,
                returned=returned,
                opened_at=game.opened_at,
                chosen_at=chosen_at,
                thinking_seconds=game.thinking_seconds,
                wording_version=WORDING_VERSION,
                partner=partner_log,
                choice=browser.screen(form),
            )
        )
        record.points = sum(game.earnings(record.role))
        if len(game.rounds) == ROUNDS:
            record.ending, record.ended_at = "finished", chosen_at


class Outcome(_RoundPage):
    step = "outcome"
    template_name = "trust_game/templates/Outcome.html"

    def show(self, form: Form) -> dict[str, Any]:
        frame = self.frame(len(self.game.rounds))
        return {**frame, **frame["history"][-1]}

    def accept(self, form: Form) -> None:
        if not self.is_practice:
            row = self.visit.last_trial()
            trial = Trial.from_json(row.data)
            trial.outcome = browser.screen(form)
            row.data = trial.to_json()
        if len(self.game.rounds) < self.length:
            self.record.step = self.prefixed("choice")
            play.open_round(self.record, self.game)
        else:
            journey.advance(self.visit, after="practice_choice" if self.is_practice else "start")


class PracticeChoice(Choice):
    step = "practice_choice"
    is_practice = True


class PracticeOutcome(Outcome):
    step = "practice_outcome"
    is_practice = True
