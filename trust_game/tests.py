"""oTree's bots, which `otree test` plays through the whole path in every session config."""

from collections.abc import Iterator
from typing import ClassVar

from otree.api import Bot, SubmissionMustFail, expect

from model_agent.rules import ROUNDS
from trust_game import play, store
from trust_game.pages.after import Debrief, Questions
from trust_game.pages.before import Consent, Instructions, Quiz
from trust_game.pages.rounds import Choice, Outcome, Start
from trust_game.study import WORDING
from trust_study.record import Record


class PlayerBot(Bot):
    cases: ClassVar[list[str]] = ["generous", "selfish", "declines"]

    @property
    def record(self) -> Record:
        visit = store.find(self.player)
        assert visit is not None
        return visit.record

    def play_round(self) -> Iterator[object]:
        if self.case == "declines":
            yield Consent, {"consent": "no"}
            expect(self.record.status, "no_consent")
            return
        yield Consent, {"consent": "yes"}
        yield Instructions
        questions = WORDING["quiz"]["questions"]
        yield SubmissionMustFail(Quiz, {})
        yield Quiz, {f"quiz_{name}": question["correct"] for name, question in questions.items()}
        yield Start
        for _ in range(ROUNDS):
            yield from self._choose()
            yield Outcome
        ratings = [name for name, asked in WORDING["questions"]["ask"].items() if "low" in asked]
        yield Questions, {f"answer_{name}": 4 for name in ratings}
        yield Debrief

        record = self.record
        expect(record.status, "finished")
        expect(len(store.trials({self.player.id})), ROUNDS)
        expect(self.participant.payoff, sum(record.game.earnings(record.role)))
        expect(f'id="points">{record.points}<', "in", self.html)

    def _choose(self) -> Iterator[object]:
        record = self.record
        most = play.legal_amounts(record, record.game)[-1]
        if not most:
            yield Choice
            return
        for refused in ("", -1, most + 1, 2.5):
            yield SubmissionMustFail(Choice, {"amount": refused})
        amount = most // 2 if self.case == "generous" else 0
        yield Choice, {"amount": amount}
        expect(self.record.game.rounds[-1][record.role == "trustee"], amount)
