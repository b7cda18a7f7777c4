"""Pseudonyms: a keyed hash of each identifier, which nobody can retrace without the key."""

import hmac
import re
from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from typing import Final

from mrt.data.dataset import Dataset
from mrt.errors import UserError
from mrt.study.folder import StudyFolder, write_private
from trust_study.log.tables import Table

__all__ = ["KEY_FILE", "pseudonym", "study_key", "with_pseudonyms"]

KEY_FILE: Final = "pseudonym.key"

# Prolific's identifiers, whoever's they are. A checksum has 64 such characters.
_PROLIFIC_ID: Final = "(?<![0-9a-f])[0-9a-f]{24,63}(?![0-9a-f])"
# The roster's columns, and a yoked partner's names for its recorded games.
_FROM_USERS_FILES: Final = ("covariate_", "partner_options")
# An identifier this long is no accident, even in the middle of a word.
_UNMISTAKABLE: Final = 12
# A label such as 21 or A1 cannot be told from an age or a word.
_TOO_PLAIN: Final = re.compile(r".{0,3}|[0-9]{0,5}")


def _digest(key: bytes, text: str) -> str:
    return hmac.digest(key, text.encode(), "sha256").hex()


def study_key(folder: StudyFolder) -> bytes:
    """The study's key. It is derived from the study's secret once, and then kept.

    So neither new credentials nor the loss of the key's file changes the pseudonyms.
    """
    path = folder.path / KEY_FILE
    try:
        if not path.exists():
            secret = folder.read_credentials().secret_key.encode()
            write_private(path, _digest(secret, "pseudonyms") + "\n")
        text = path.read_bytes().decode("utf-8-sig", errors="replace").strip()
    except OSError as error:
        raise UserError(f"Cannot use {path}: {error.strerror}.") from None
    if not re.fullmatch("[0-9a-f]{64}", text):
        raise UserError(f"{path} is damaged. Restore it from a backup.")
    return bytes.fromhex(text)


def pseudonym(key: bytes, identifier: str) -> str:
    """The same for every spelling that the study takes for one person."""
    return "anon" + _digest(key, f"identifier {identifier.casefold()}")[:16]


def _mentions(identifiers: Iterable[str]) -> re.Pattern[str]:
    telling = (text for text in identifiers if not _TOO_PLAIN.fullmatch(text))
    words = [
        re.escape(text)
        if len(text) >= _UNMISTAKABLE
        else rf"(?<![^\W_]){re.escape(text)}(?![^\W_])"
        for text in sorted(telling, key=len, reverse=True)
    ]
    return re.compile("|".join([*words, _PROLIFIC_ID]), re.IGNORECASE)


def with_pseudonyms(data: Dataset, key: bytes) -> Dataset:
    """`data` with every identifier replaced, also where an answer or the roster repeats one."""
    people = data.participants
    named = [column.name for column in people.columns if column.identifier]
    mentions = _mentions({row[name] for row in people.rows for name in named if row[name]})

    @cache  # Every round repeats its game's cells.
    def scrubbed(text: str) -> str:
        return mentions.sub(lambda found: pseudonym(key, found[0]), text)

    def replaced(table: Table) -> Table:
        rows = [dict(row) for row in table.rows]
        for column in table.columns:
            is_typed = column.free_text or column.name.startswith(_FROM_USERS_FILES)
            for row in rows if column.identifier or is_typed else ():
                if isinstance(text := row[column.name], str):
                    row[column.name] = pseudonym(key, text) if column.identifier else scrubbed(text)
        columns = [
            replace(c, description=f"A pseudonym of: {c.description}") if c.identifier else c
            for c in table.columns
        ]
        return Table(columns, rows)

    return Dataset(
        trials=replaced(data.trials),
        participants=replaced(people),
        seats=sorted(pseudonym(key, seat) for seat in data.seats),
        pseudonym_key=_digest(key, "fingerprint")[:16],
    )
