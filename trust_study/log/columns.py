"""Every exported column, with what it holds and the moment at which it was taken."""

from typing import Final

from model_agent.columns import PARTNER_COLUMNS, Column

__all__ = ["PARTICIPANT_COLUMNS", "TRIAL_COLUMNS"]

_ARRIVAL: Final = "on arrival"
_ASSIGNED: Final = "at assignment"
_CHOICE: Final = "at the participant's choice"
_ROUND: Final = "after the round"
_BEFORE: Final = "before the game"
_LATEST: Final = "latest"


def _onset(name: str, moment: str, event: str) -> Column:
    description = f"Seconds from the start of the game until {event}, measured in the browser."
    return Column(name, moment, description, units="s")


def _clock(name: str, moment: str, event: str) -> Column:
    return Column(name, moment, f"When {event}, by the server's clock (ISO 8601, UTC).")


# fmt: off
_WHO: Final = (
    Column("participant", _ARRIVAL,
           "oTree's random code for this visit. It joins the two tables."),
    Column("label", _ARRIVAL, "The seat, roster label or Prolific ID in the link.",
           identifier=True, free_text=True),
    Column("session", _ARRIVAL, "oTree's code for the session."),
    Column("demo", _ARRIVAL,
           "1 for a try-out link or an oTree demo session. Leave these out of an analysis."),
    Column("group", _ARRIVAL, "The participant's group in the roster."),
    Column("role", _ASSIGNED, "The human's role: investor or trustee."),
    Column("condition", _ASSIGNED,
           "The human's role and the partner's name, with any parameters that the session set."),
)

TRIAL_COLUMNS: Final = (
    *_WHO,
    Column("round", _ROUND, "The round, 1 to 10."),
    Column("investment", _ROUND, "Points that the investor sent, 0 to 20."),
    Column("return", _ROUND,
           "Points that the trustee sent back. 0 after no investment, which is not a choice."),
    Column("investment_action", _ROUND, "The investment on the model's grid, 0 to 4."),
    Column("return_action", _ROUND, "The return on the model's grid, 0 to 4."),
    Column("investor_payoff", _ROUND, "Points that the investor earned in the round."),
    Column("trustee_payoff", _ROUND, "Points that the trustee earned in the round."),
    Column("had_choice", _CHOICE, "0 for a human trustee who received nothing, otherwise 1."),
    Column("response_time", _CHOICE,
           "Seconds from the first showing of the choice screen to the submitted choice, "
           "measured in the browser. Missing without a choice or without JavaScript.",
           units="s"),
    _onset("wait_onset", _ROUND, "the partner's thinking pause appeared, if there was one"),
    _onset("choice_onset", _CHOICE,
           "the choice screen, with a computer investor's offer, first appeared"),
    _onset("response_onset", _CHOICE, "the choice screen was submitted"),
    _onset("outcome_onset", _ROUND, "the outcome first appeared"),
    Column("outcome_duration", _ROUND,
           "Seconds from the first showing of the outcome until the participant went on.",
           units="s"),
    Column("thinking_seconds", _ROUND,
           "The pause drawn for the partner's move, 0 when pauses are off.", units="s"),
    Column("choice_page_loads", _CHOICE,
           "How often the choice screen was loaded: over 1 after a refresh or refused input."),
    Column("focus_losses", _ROUND,
           "How often the game's window lost the focus on the round's two screens."),
    _clock("opened_at", "before the round", "the round was opened"),
    _clock("chosen_at", _CHOICE, "the choice arrived"),
    Column("wording_version", _CHOICE, "The version of the wording in use."),
    *PARTNER_COLUMNS,
)

PARTICIPANT_COLUMNS: Final = (
    *_WHO,
    Column("partner", _ASSIGNED, "The partner's name."),
    Column("seed", _ASSIGNED, "The seed of the partner's draws and pauses."),
    Column("session_config", _ARRIVAL, "study, human_investor or human_trustee."),
    Column("entry", _ARRIVAL,
           "The way in: lab (the room), online (the Prolific link), or link (any other)."),
    Column("prolific_pid", _ARRIVAL, "Prolific's PROLIFIC_PID.", identifier=True),
    Column("prolific_study_id", _ARRIVAL, "Prolific's STUDY_ID.", identifier=True),
    Column("prolific_session_id", _ARRIVAL, "Prolific's SESSION_ID.", identifier=True),
    Column("status", _LATEST,
           "active, finished (all ten rounds), no_consent, failed_comprehension, timed_out, "
           "stopped (by the experimenter), repeat (turned away), or withdrawn."),
    Column("step", _LATEST, "The page that is due. It is end once the whole path is done."),
    Column("rounds_played", _LATEST, "Rounds of the real game. Missing after withdrawal."),
    Column("choices", _ARRIVAL, "any for any whole amount, grid for the five choices."),
    Column("cover_story", _ARRIVAL, "1 if the cover story was told."),
    Column("start_key", _ARRIVAL, "The key that started the game, if one was set."),
    Column("quiz_attempts", _BEFORE, "Attempts at the comprehension check."),
    Column("quiz_passed", _BEFORE, "1 if the last attempt had no wrong answer."),
    Column("quiz_answers", _BEFORE,
           "JSON, one entry for each attempt: the options picked and the wrong answers."),
    Column("practice_rounds", _BEFORE, "Practice rounds played."),
    Column("practice_amounts", _BEFORE, "JSON: each practice round's investment and return."),
    Column("wording_version", _LATEST,
           "The version of the wording seen. Several, joined by +, if it changed meanwhile."),
    Column("device", _BEFORE, "desktop, tablet, phone or unknown, as the browser says."),
    Column("window_width", _BEFORE, "The width of the browser's window in CSS pixels."),
    Column("focus_losses", _LATEST, "How often the window lost the focus, on all pages."),
    _clock("arrived_at", _ARRIVAL, "the link was first opened"),
    _clock("assigned_at", _ASSIGNED, "consent was given and the condition assigned"),
    _clock("started_at", "at the start of the game", "the game began"),
    _clock("ended_at", "after the game", "the game was finished or cut short"),
    _clock("debriefed_at", "after the game", "the participant went on from the debrief"),
    Column("points", _LATEST, "Points earned in the real game."),
    Column("per_point", _ARRIVAL, "The money paid for one point."),
    Column("show_up_fee", _LATEST, "The fee due: 0 for somebody who never agreed to take part."),
    Column("bonus", _LATEST, "The points in money. Half of the smallest coin is rounded up."),
    Column("total_pay", _LATEST, "The show-up fee plus the bonus."),
    Column("currency", _ARRIVAL, "The currency's three-letter code."),
)
# fmt: on
