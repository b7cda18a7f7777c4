"""The log's two tables, built from stored records. Every export takes its rows from here."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from model_agent.columns import Column
from model_agent.rules import code_round, payoffs
from trust_study.log.columns import PARTICIPANT_COLUMNS, TRIAL_COLUMNS
from trust_study.record import Record, Trial

__all__ = ["Row", "Table", "participant_table", "trial_table"]

Row = dict[str, Any]


@dataclass(frozen=True)
class Table:
    """Every row has every column, in order. What is missing is `None`."""

    columns: list[Column]
    rows: list[Row]

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]


def _table(columns: Sequence[Column], rows: Iterable[Row]) -> Table:
    def cell(value: object) -> object:
        return int(value) if isinstance(value, bool) else None if value == "" else value

    return Table(list(columns), [{c.name: cell(row.get(c.name)) for c in columns} for row in rows])


def _clock(seconds: float | None) -> str | None:
    if seconds is None:
        return None
    return datetime.fromtimestamp(seconds, UTC).isoformat(timespec="milliseconds")


def _seconds(start: float | None, end: float | None) -> float | None:
    return None if start is None or end is None else round((end - start) / 1000, 4)


def _who(record: Record) -> Row:
    names = ("participant", "label", "session", "demo", "group", "role", "condition")
    return {name: getattr(record, name) for name in names}


def _trial_row(record: Record, trial: Trial) -> Row:
    choice, outcome = trial.choice, trial.outcome
    actions = code_round(trial.investment, trial.returned)
    earned = payoffs(trial.investment, trial.returned)
    had_choice = record.role == "investor" or trial.investment > 0
    paused = outcome if record.role == "investor" else choice
    losses = [s.focus_losses for s in (choice, outcome) if s.focus_losses is not None]
    return {
        **trial.partner,
        **_who(record),
        "round": trial.round,
        "investment": trial.investment,
        "return": trial.returned,
        "investment_action": actions[0],
        "return_action": actions[1],
        "investor_payoff": earned[0],
        "trustee_payoff": earned[1],
        "had_choice": had_choice,
        "response_time": _seconds(choice.shown, choice.pressed) if had_choice else None,
        "wait_onset": _seconds(record.origin, paused.loaded) if trial.thinking_seconds else None,
        "choice_onset": _seconds(record.origin, choice.shown),
        "response_onset": _seconds(record.origin, choice.pressed),
        "outcome_onset": _seconds(record.origin, outcome.shown),
        "outcome_duration": _seconds(outcome.shown, outcome.pressed),
        "thinking_seconds": trial.thinking_seconds,
        "choice_page_loads": choice.loads,
        "focus_losses": sum(losses) if losses else None,
        "opened_at": _clock(trial.opened_at),
        "chosen_at": _clock(trial.chosen_at),
        "wording_version": trial.wording_version,
    }


def trial_table(records: Sequence[Record], trials: Sequence[Trial]) -> Table:
    """One row for each participant and round, in order of arrival."""
    place = {record.participant: index for index, record in enumerate(records)}
    ordered = sorted(trials, key=lambda trial: (place[trial.participant], trial.round))
    declared = {column.name for column in TRIAL_COLUMNS}
    others = dict.fromkeys(name for t in trials for name in t.partner if name not in declared)
    columns = [
        *TRIAL_COLUMNS,
        *(Column(name, "after the round", "Logged by the partner.") for name in others),
    ]
    return _table(columns, (_trial_row(records[place[t.participant]], t) for t in ordered))


def _progress(record: Record) -> Row:
    if record.withdrawn:
        return {}
    return {
        "seed": record.seed if record.admitted_at else None,
        "rounds_played": len(record.game.rounds),
        "quiz_attempts": len(record.quiz),
        "quiz_passed": not record.quiz[-1]["wrong"] if record.quiz else None,
        "quiz_answers": json.dumps(record.quiz) if record.quiz else None,
        "practice_rounds": len(record.practice.rounds),
        "practice_amounts": json.dumps(record.practice.rounds) if record.practice.rounds else None,
    }


def _participant_row(record: Record) -> Row:
    terms = record.terms
    same_name = (
        "partner", "session_config", "entry", "status", "step", "device", "window_width",
        "focus_losses", "points",
    )  # fmt: skip
    return {
        **_who(record),
        **_progress(record),
        **{name: getattr(record, name) for name in same_name},
        **{f"prolific_{name}": value for name, value in record.prolific.items()},
        **{f"covariate_{name}": value for name, value in record.covariates.items()},
        **{f"answer_{name}": value for name, value in record.answers.items()},
        "choices": terms.choices,
        "cover_story": terms.cover_story,
        "start_key": terms.start_key,
        "wording_version": "+".join(record.wording_versions),
        "arrived_at": _clock(record.arrived_at),
        "assigned_at": _clock(record.admitted_at),
        "started_at": _clock(record.started_at),
        "ended_at": _clock(record.ended_at),
        "debriefed_at": _clock(record.debriefed_at),
        "per_point": terms.per_point,
        "show_up_fee": float(record.fee),
        "bonus": float(record.bonus),
        "total_pay": float(record.fee + record.bonus),
        "currency": terms.currency,
    }


def participant_table(records: Sequence[Record]) -> Table:
    """One row for each person who opened a link, with a column for each covariate and answer."""
    covariates = dict.fromkeys(name for record in records for name in record.covariates)
    questions = {name: text for record in records for name, text in record.questions.items()}
    typed = {name for r in records for name, answer in r.answers.items() if isinstance(answer, str)}
    columns = [
        *PARTICIPANT_COLUMNS,
        *(
            Column(f"covariate_{name}", "on arrival", f"The roster's column {name}.")
            for name in covariates
        ),
        *(
            Column(f"answer_{name}", "after the game", text, free_text=name in typed)
            for name, text in questions.items()
        ),
    ]
    return _table(columns, map(_participant_row, records))
