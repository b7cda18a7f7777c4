"""Every exported column, with what it holds and the moment at which it was taken."""

from dataclasses import dataclass
from typing import Final

from model_agent.columns import PARTNER_COLUMNS

__all__ = ["PARTICIPANT_COLUMNS", "TRIAL_COLUMNS", "LogColumn"]


@dataclass(frozen=True)
class LogColumn:
    """`identifier` marks what can name a person, and `free_text` what somebody typed."""

    name: str
    moment: str
    description: str
    identifier: bool = False
    free_text: bool = False
    units: str = ""


_ARRIVAL: Final = "on arrival"
_ASSIGNED: Final = "at assignment"
_CHOICE: Final = "at the participant's choice"
_ROUND: Final = "after the round"
_BEFORE: Final = "before the game"
_LATEST: Final = "latest"


def _onset(name: str, moment: str, event: str) -> LogColumn:
    description = f"Seconds from the start of the game until {event}, measured in the browser."
    return LogColumn(name, moment, description, units="s")


def _clock(name: str, moment: str, event: str) -> LogColumn:
    return LogColumn(name, moment, f"When {event}, by the server's clock (ISO 8601, UTC).")


# fmt: off
_WHO: Final = (
    LogColumn("participant", _ARRIVAL,
              "oTree's random code for this visit. It joins the two tables."),
    LogColumn("label", _ARRIVAL, "The seat, roster label or Prolific ID in the link.",
              identifier=True, free_text=True),
    LogColumn("session", _ARRIVAL, "oTree's code for the session."),
    LogColumn("demo", _ARRIVAL,
              "1 for a try-out link or an oTree demo session. Leave these out of an analysis."),
    LogColumn("group", _ARRIVAL, "The participant's group in the roster."),
    LogColumn("role", _ASSIGNED, "The human's role: investor or trustee."),
    LogColumn("condition", _ASSIGNED,
              "The human's role and the partner's name, with any parameters that the session set."),
)

TRIAL_COLUMNS: Final = (
    *_WHO,
    LogColumn("round", _ROUND, "The round, 1 to 10."),
    LogColumn("investment", _ROUND, "Points that the investor sent, 0 to 20."),
    LogColumn("return", _ROUND,
              "Points that the trustee sent back. 0 after no investment, which is not a choice."),
    LogColumn("investment_action", _ROUND, "The investment on the model's grid, 0 to 4."),
    LogColumn("return_action", _ROUND, "The return on the model's grid, 0 to 4."),
    LogColumn("investor_payoff", _ROUND, "Points that the investor earned in the round."),
    LogColumn("trustee_payoff", _ROUND, "Points that the trustee earned in the round."),
    LogColumn("had_choice", _CHOICE, "0 for a human trustee who received nothing, otherwise 1."),
    LogColumn("response_time", _CHOICE,
              "Seconds from the first showing of the choice screen to the submitted choice, "
              "measured in the browser. Missing without a choice or without JavaScript.",
              units="s"),
    _onset("wait_onset", _ROUND, "the partner's thinking pause appeared, if there was one"),
    _onset("choice_onset", _CHOICE,
           "the choice screen, with a computer investor's offer, first appeared"),
    _onset("response_onset", _CHOICE, "the choice screen was submitted"),
    _onset("outcome_onset", _ROUND, "the outcome first appeared"),
    LogColumn("outcome_duration", _ROUND,
              "Seconds from the first showing of the outcome until the participant went on.",
              units="s"),
    LogColumn("thinking_seconds", _ROUND,
              "The pause drawn for the partner's move, 0 when pauses are off.", units="s"),
    LogColumn("choice_page_loads", _CHOICE,
              "How often the choice screen was loaded: over 1 after a refresh or refused input."),
    LogColumn("focus_losses", _ROUND,
              "How often the game's window lost the focus on the round's two screens."),
    _clock("opened_at", "before the round", "the round was opened"),
    _clock("chosen_at", _CHOICE, "the choice arrived"),
    LogColumn("wording_version", _CHOICE, "The version of the wording in use."),
    *(LogColumn(c.name, c.moment, c.description) for c in PARTNER_COLUMNS),
)

PARTICIPANT_COLUMNS: Final = (
    *_WHO,
    LogColumn("partner", _ASSIGNED, "The partner's name."),
    LogColumn("seed", _ASSIGNED, "The seed of the partner's draws and pauses."),
    LogColumn("session_config", _ARRIVAL, "study, human_investor or human_trustee."),
    LogColumn("entry", _ARRIVAL,
              "The way in: lab (the room), online (the Prolific link), or link (any other)."),
    LogColumn("prolific_pid", _ARRIVAL, "Prolific's PROLIFIC_PID.", identifier=True),
    LogColumn("prolific_study_id", _ARRIVAL, "Prolific's STUDY_ID.", identifier=True),
    LogColumn("prolific_session_id", _ARRIVAL, "Prolific's SESSION_ID.", identifier=True),
    LogColumn("status", _LATEST,
              "active, finished (all ten rounds), no_consent, failed_comprehension, timed_out, "
              "stopped (by the experimenter), repeat (turned away), or withdrawn."),
    LogColumn("step", _LATEST, "The page that is due. It is end once the whole path is done."),
    LogColumn("rounds_played", _LATEST, "Rounds of the real game. Missing after withdrawal."),
    LogColumn("choices", _ARRIVAL, "any for any whole amount, grid for the five choices."),
    LogColumn("cover_story", _ARRIVAL, "1 if the cover story was told."),
    LogColumn("start_key", _ARRIVAL, "The key that started the game, if one was set."),
    LogColumn("quiz_attempts", _BEFORE, "Attempts at the comprehension check."),
    LogColumn("quiz_passed", _BEFORE, "1 if the last attempt had no wrong answer."),
    LogColumn("quiz_answers", _BEFORE,
              "JSON, one entry for each attempt: the options picked and the wrong answers."),
    LogColumn("practice_rounds", _BEFORE, "Practice rounds played."),
    LogColumn("practice_amounts", _BEFORE, "JSON: each practice round's investment and return."),
    LogColumn("wording_version", _LATEST,
              "The version of the wording seen. Several, joined by +, if it changed meanwhile."),
    LogColumn("device", _BEFORE, "desktop, tablet, phone or unknown, as the browser says."),
    LogColumn("window_width", _BEFORE, "The width of the browser's window in CSS pixels."),
    LogColumn("focus_losses", _LATEST, "How often the window lost the focus, on all pages."),
    _clock("arrived_at", _ARRIVAL, "the link was first opened"),
    _clock("assigned_at", _ASSIGNED, "consent was given and the condition assigned"),
    _clock("started_at", "at the start of the game", "the game began"),
    _clock("ended_at", "after the game", "the game was finished or cut short"),
    _clock("debriefed_at", "after the game", "the participant went on from the debrief"),
    LogColumn("points", _LATEST, "Points earned in the real game."),
    LogColumn("per_point", _ARRIVAL, "The money paid for one point."),
    LogColumn("show_up_fee", _LATEST, "The fee due: 0 for somebody who never agreed to take part."),
    LogColumn("bonus", _LATEST, "The points in money. Half of the smallest coin is rounded up."),
    LogColumn("total_pay", _LATEST, "The show-up fee plus the bonus."),
    LogColumn("currency", _ARRIVAL, "The currency's three-letter code."),
)
# fmt: on
