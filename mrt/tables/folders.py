"""A folder of tables: which files to read, and whom each is about."""

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Final

from mrt.errors import UserError
from mrt.tables.entries import Draft
from mrt.tables.headings import scale
from mrt.tables.limits import MAX_BYTES, LimitError, check_limit
from mrt.tables.wording import listing

__all__ = ["joined", "table_files"]

_SUFFIXES: Final = {
    ".csv", ".tsv", ".txt", ".dat", ".tab", ".xlsx", ".xls", ".sav", ".zsav", ".dta", ".rds",
    ".rdata", ".rda", ".gz",
}  # fmt: skip
_NTH_GAME: Final = re.compile(
    r"(.+?)[/_ -]((?:run|game|block|wave|visit|ses|session)[_ -]?\d+)(?:[_ -].*)?", re.IGNORECASE
)


def table_files(folder: Path) -> list[Path]:
    """The files at any depth that may be tables, apart from hidden ones and the results of fits."""
    found, seen = [], 0
    for root, folders, files in os.walk(folder):
        seen += len(folders) + len(files)
        check_limit(str(folder), "files", seen)
        folders[:] = [name for name in folders if not name.startswith((".", "__MACOSX"))]
        if "fit.json" in files:
            folders.clear()
            continue
        paths = (Path(root, name) for name in files if not name.startswith((".", "~$")))
        found += [path for path in paths if path.suffix.lower() in _SUFFIXES and path.is_file()]
    if sum(path.stat().st_size for path in found) > MAX_BYTES:
        limit = MAX_BYTES // 10**6
        raise LimitError(f"The tables in {folder} are larger than the limit of {limit} MB.")
    if not found:
        raise UserError(f"The folder {folder} holds no table.")
    return sorted(found)


def _short_names(files: Sequence[str]) -> list[str]:
    """The part of each path that tells it from the others, such as p41 of p41/log.csv."""
    paths = [Path(file.removesuffix(".gz")).with_suffix("").parts for file in files]
    if len({len(parts) for parts in paths}) > 1:
        return ["/".join(parts) for parts in paths]
    levels = list(zip(*paths, strict=True))
    for level in sorted(levels, key=lambda level: not re.search(r"\d", level[0])):
        if len(set(level)) == len(paths):
            return list(level)
    varying = [level for level in levels if len(set(level)) > 1] or levels
    return ["/".join(parts) for parts in zip(*varying, strict=True)]


def _is_same_everywhere(drafts: Sequence[Draft], field: str) -> bool:
    values = {getattr(entry, field) for draft in drafts for entry in draft.entries}
    return len(values - {""}) <= (len(drafts) > 1)


def _is_shared(drafts: Sequence[Draft], field: str) -> bool:
    values = [{getattr(entry, field) for entry in draft.entries} - {""} for draft in drafts]
    return len(set().union(*values)) < sum(map(len, values))


def joined(drafts: Mapping[str, Draft]) -> Draft:
    """One draft of all. A file's name stands for the person, or else for a session of many."""
    parts = list(drafts.values())
    headings = {what: name for draft in reversed(parts) for what, name in draft.headings.items()}
    notes = list(dict.fromkeys(note for draft in parts for note in draft.notes))
    blank = [field for field in ("game", "person") if _is_same_everywhere(parts, field)]
    shared = "game" not in blank and _is_shared(parts, "game")
    for name, (file, draft) in zip(_short_names(list(drafts)), drafts.items(), strict=True):
        for field in blank:
            draft.headings.pop(field, None)
            headings.pop(field, None)
        many = draft.has("person", "pair", "investor", "trustee") or (
            draft.has("game") and not shared
        )
        many = many or (draft.wide and len({entry.row for entry in draft.entries}) > 1)
        nth = _NTH_GAME.fullmatch(name)
        for entry in draft.entries:
            entry.file = file
            for field in blank:
                setattr(entry, field, "")
            if many:
                entry.session = entry.session or name
            elif nth and not entry.number:
                entry.person, entry.number = nth[1], nth[2]
            else:
                entry.person = name
        for field in ("session",) if many else ("person", "number") if nth else ("person",):
            headings.setdefault(field, "the file's name")
    first = parts[0]
    for what in ("investment", "return"):
        if len(names := {scale(d.headings[what]): d.headings[what] for d in parts}) > 1:
            raise UserError(
                f"The files give the {what} on different scales: {listing(list(names.values()))}."
            )
    return Draft(
        [entry for draft in parts for entry in draft.entries],
        first.options,
        first.rules,
        headings,
        wide=all(draft.wide for draft in parts),
        ours=all(draft.ours for draft in parts),
        notes=notes,
        doubts=list(dict.fromkeys(doubt for draft in parts for doubt in draft.doubts)),
    )
