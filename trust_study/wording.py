"""A study's wording.toml: checking it against the shipped one, and naming each version."""

import hashlib
import json
import re
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any, Final, NamedTuple

from trust_study.errors import UserError
from trust_study.phrases import EVERYWHERE, PHRASE_VALUES
from trust_study.toml_files import read_toml, suggestion

__all__ = [
    "Wording",
    "entries",
    "is_standard",
    "read_wording",
    "standard_file",
    "standard_wording",
    "text_problems",
    "wording_version",
]

_LANGUAGES: Final = Path(__file__).with_name("languages")
_SUPERSEDED: Final = Path(__file__).with_name("superseded.toml")
# The tables whose entries are the researcher's own: none is filled in from the shipped file.
_QUIZ: Final = "quiz.questions"
_ASKED: Final = "questions.ask"

Table = dict[str, Any]


class Wording(NamedTuple):
    """`own` has the texts that are not standard, and `missing` the names that the file lacks."""

    words: Table
    own: dict[str, str]
    missing: list[str]

    def without_standard_question(self, name: str) -> "Wording":
        """Without that question of the quiz, unless it is the researcher's own or the only one."""
        quiz = self.words["quiz"]
        others = {key: question for key, question in quiz["questions"].items() if key != name}
        if not others or any(key.startswith(f"{_QUIZ}.{name}.") for key in self.own):
            return self
        return self._replace(words={**self.words, "quiz": {**quiz, "questions": others}})


def standard_file(language: str = "en") -> Path:
    return _LANGUAGES / f"{language}.toml"


@cache
def standard_wording(language: str = "en") -> Table:
    return read_toml(standard_file(language))


def is_standard(path: Path) -> bool:
    """Whether the file is a shipped one, untouched."""
    return any(
        path.read_bytes().split() == f.read_bytes().split() for f in _LANGUAGES.glob("*.toml")
    )


def entries(table: Any, at: str = "") -> Iterator[tuple[str, str]]:
    """Every text in `table`, with its full name."""
    if isinstance(table, str):
        yield at, table
    elif isinstance(table, dict | list):
        for key, entry in table.items() if isinstance(table, dict) else enumerate(table, 1):
            yield from entries(entry, f"{at}.{key}".lstrip("."))


def _placeholders(text: str) -> set[str]:
    return set(re.findall(r"\{([^{}\n]*)\}", text))


def text_problems(name: str, text: object, also: set[str] | frozenset[str]) -> Iterator[str]:
    """What is wrong with a text, which may hold the general placeholders and `also` these."""
    allowed = PHRASE_VALUES | also if name.startswith("phrases.") else EVERYWHERE | also
    if not isinstance(text, str) or not (text.strip() or name == "page.thousands_mark"):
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
        numbers = _placeholders(" ".join(dict(entries(standard_wording()["quiz"])).values()))
        for text in (question["text"], question["feedback"], *options):
            yield from text_problems(name, text, numbers - {"attempts_left"})


def _question_problems(table: str, questions: Table) -> Iterator[str]:
    """Those to be asked are checked further where the study's questions are gathered."""
    if not questions:
        yield f"[{table}] has no question. To skip the step, switch it off in settings.toml."
    for key, question in questions.items():
        name = f"{table}.{key}"
        if not re.fullmatch("[a-z][a-z0-9_]*", key) or not isinstance(question, dict):
            yield f"{name} should be a table whose name has only small letters, digits and _."
        elif table == _QUIZ:
            yield from _quiz_problems(name, question)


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
            money = {"amount", "currency", "symbol"} if name == "page.money" else set()
            problems += text_problems(name, own[key], _placeholders(default) | money)
            merged[key] = own[key]
        elif not isinstance(own[key], dict):
            problems.append(f"{name} should be a table: [{name}].")
        elif name in (_QUIZ, _ASKED):
            problems += _question_problems(name, own[key])
            merged[key] = own[key]
        else:
            merged[key] = _merge(own[key], default, f"{name}.", problems, missing)
    return merged


def _renewed(own: Table, stale: Sequence[Table], standard: Table, at: str = "") -> Table:
    """`own` with the standard entry wherever it only repeats a `stale` one.

    A question is renewed whole or not at all, so that its text and its answers go on agreeing.
    """
    renewed = dict(own)
    for key in own.keys() & standard.keys():
        earlier = [table[key] for table in stale if key in table]
        is_table = isinstance(own[key], dict) and isinstance(standard[key], dict)
        if is_table and at not in (f"{_QUIZ}.", f"{_ASKED}."):
            renewed[key] = _renewed(own[key], earlier, standard[key], f"{at}{key}.")
        elif own[key] in earlier:
            renewed[key] = standard[key]
    return renewed


def read_wording(path: Path | None, language: str = "en") -> Wording:
    """The standard wording in `language`, with the researcher's own entries from `path` over it."""
    own = read_toml(path) if path else standard_wording(language)
    stale = [read_toml(_SUPERSEDED)]
    if language != "en":
        stale.append(standard_wording())
    elif (stated := dict(entries(own)).get("page.language", "")[:2]).isalpha():
        # The researcher's own translation: its gaps are filled in that language, if we have it.
        language = stated if standard_file(stated).is_file() else language
    standard = standard_wording(language)
    problems: list[str] = []
    missing: list[str] = []
    words = _merge(_renewed(own, stale, standard), standard, "", problems, missing)
    if not problems and words["page"]["direction"] not in ("ltr", "rtl"):
        problems.append('page.direction should be "ltr" or "rtl".')
    if not problems and not re.fullmatch(r"[A-Za-z]{2,3}(-\w+)*", words["page"]["language"]):
        problems.append('page.language should be a code such as "de" or "pt-BR".')
    if problems:
        raise UserError("\n  ".join([f"Please correct {path}:", *problems]))
    return Wording(words, dict(sorted(set(entries(words)) - set(entries(standard)))), missing)


def wording_version(wording: Table) -> str:
    """A name that changes with the words, and not with comments or layout."""
    # The letter keeps a spreadsheet from reading a name such as 1234e567 as a number.
    return "w" + hashlib.sha256(json.dumps(wording).encode()).hexdigest()[:8]
