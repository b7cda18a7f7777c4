"""A study's wording.toml: checking it against the shipped one, and naming each version."""

import hashlib
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Final

from trust_study.errors import UserError
from trust_study.toml_files import read_toml, suggestion

__all__ = ["DEFAULT_WORDING", "read_wording", "wording_version"]

DEFAULT_WORDING: Final = Path(__file__).with_name("wording.toml")

_RULES: Final = {"rounds", "endowment", "multiplier"}
# The tables whose entries are the researcher's own: none is filled in from the shipped file.
_QUIZ: Final = "quiz.questions"
_ASKED: Final = "questions.ask"

Table = dict[str, Any]


def _placeholders(text: str) -> set[str]:
    return set(re.findall(r"\{([^{}\n]*)\}", text))


def _text_problems(name: str, text: object, allowed: set[str]) -> Iterator[str]:
    if not isinstance(text, str) or not text.strip():
        yield f"{name} should be some text in quotation marks, not {text!r}."
    elif unknown := sorted(_placeholders(text) - allowed):
        known = ", ".join(f"{{{placeholder}}}" for placeholder in sorted(allowed))
        yield f"{name} cannot fill in {{{unknown[0]}}}. It can fill in {known}."


def _quiz_problems(name: str, question: Table) -> Iterator[str]:
    options, correct = question.get("options"), question.get("correct")
    if set(question) != {"text", "options", "correct", "feedback"}:
        yield f"{name} should have exactly text, options, correct and feedback."
    elif not isinstance(options, list) or len(options) < 2:
        yield f"{name}.options should be a list of two or more answers."
    elif type(correct) is not int or not 1 <= correct <= len(options):
        yield f"{name}.correct should be a number from 1 to {len(options)}, not {correct!r}."
    else:
        for text in (question["text"], question["feedback"], *options):
            yield from _text_problems(name, text, _RULES)


def _asked_problems(name: str, question: Table) -> Iterator[str]:
    if name == f"{_ASKED}.suspicion":
        yield f"{name}: that name is taken by [questions.suspicion]."
    if set(question) not in ({"text"}, {"text", "low", "high"}):
        yield f"{name} should have text, and for a rating also low and high."
    for key, text in question.items():
        yield from _text_problems(f"{name}.{key}", text, _RULES)


def _question_problems(table: str, questions: Table) -> Iterator[str]:
    if not questions:
        yield f"[{table}] has no question. To skip the step, switch it off in settings.toml."
    for key, question in questions.items():
        name = f"{table}.{key}"
        if not re.fullmatch("[a-z][a-z0-9_]*", key) or not isinstance(question, dict):
            yield f"{name} should be a table whose name has only small letters, digits and _."
        else:
            yield from (_quiz_problems if table == _QUIZ else _asked_problems)(name, question)


def _merge(own: Table, shipped: Table, at: str, problems: list[str], missing: list[str]) -> Table:
    problems += [
        f"{at}{key} is not used anywhere. {suggestion(key, shipped)}"
        for key in own
        if key not in shipped
    ]
    merged = dict(shipped)
    for key, default in shipped.items():
        name = at + key
        if key not in own:
            missing.append(name)
        elif isinstance(default, str):
            problems += _text_problems(name, own[key], _RULES | _placeholders(default))
            merged[key] = own[key]
        elif not isinstance(own[key], dict):
            problems.append(f"{name} should be a table: [{name}].")
        elif name in (_QUIZ, _ASKED):
            problems += _question_problems(name, own[key])
            merged[key] = own[key]
        else:
            merged[key] = _merge(own[key], default, f"{name}.", problems, missing)
    return merged


def read_wording(path: Path) -> tuple[Table, list[str]]:
    """The complete wording, and the names of the entries that the shipped file had to supply."""
    problems: list[str] = []
    missing: list[str] = []
    wording = _merge(read_toml(path), read_toml(DEFAULT_WORDING), "", problems, missing)
    if not problems and wording["page"]["direction"] not in ("ltr", "rtl"):
        problems.append('page.direction should be "ltr" or "rtl".')
    if not problems and not re.fullmatch(r"[A-Za-z]{2,3}(-\w+)*", wording["page"]["language"]):
        problems.append('page.language should be a code such as "de" or "pt-BR".')
    if problems:
        raise UserError("\n  ".join([f"Please correct {path}:", *problems]))
    return wording, missing


def wording_version(wording: Table) -> str:
    """A name that changes with the words, and not with comments or layout."""
    # The letter keeps a spreadsheet from reading a name such as 1234e567 as a number.
    return "w" + hashlib.sha256(json.dumps(wording).encode()).hexdigest()[:8]
