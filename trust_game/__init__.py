"""The oTree app: a person plays ten rounds of the trust game against a computer partner."""

from model_agent.rules import ROUNDS
from trust_game.conditions import creating_session
from trust_game.exports import custom_export, custom_export_dictionary, custom_export_participants
from trust_game.pages.after import Debrief, End, Questions
from trust_game.pages.before import Consent, Instructions, Quiz
from trust_game.pages.rounds import Choice, Outcome, PracticeChoice, PracticeOutcome, Start
from trust_game.report.overview import vars_for_admin_report
from trust_game.tables import C, Group, Player, Subsession

__all__ = [
    "C",
    "Group",
    "Player",
    "Subsession",
    "creating_session",
    "custom_export",
    "custom_export_dictionary",
    "custom_export_participants",
    "page_sequence",
    "vars_for_admin_report",
]

doc = "Ten rounds of the trust game against a computer partner."

page_sequence = [
    Consent,
    Instructions,
    Quiz,
    *[PracticeChoice, PracticeOutcome] * C.MOST_PRACTICE_ROUNDS,
    Start,
    *[Choice, Outcome] * ROUNDS,
    Questions,
    Debrief,
    End,
]
