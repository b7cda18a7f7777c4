"""From a file or a folder to a draft whose habits have been undone."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path

from mrt.errors import UserError
from mrt.tables import exports, habits
from mrt.tables.binary import binary_draft, is_binary
from mrt.tables.cells import parse_rows, read_bytes
from mrt.tables.entries import Draft
from mrt.tables.finding import NoGamesError, holds_games, read_header
from mrt.tables.folders import joined, table_files
from mrt.tables.games import Problem
from mrt.tables.habits.extra_rows import PRACTICE
from mrt.tables.limits import MOST, LimitError, check_limit
from mrt.tables.options import Options
from mrt.tables.placement import Layout
from mrt.tables.units import Units
from mrt.tables.wording import columns_in_words, counted, listing

__all__ = ["Source", "read_source"]


@dataclass(frozen=True)
class Source:
    """`unreadable` are the files of a folder that hold games but could not be read."""

    draft: Draft
    sha256: str
    unreadable: tuple[Problem, ...] = ()


def _apply(steps: Iterable[habits.Step], draft: Draft) -> Draft:
    for step in steps:
        step(draft)
    return draft


def _table(data: bytes, name: str, options: Options, file: str = "") -> tuple[Draft, Layout]:
    """The entries of one table, as they stand. `file` is its place in a folder, if it has one."""
    suits = partial(holds_games, options=options)
    parse = partial(
        parse_rows, data, name, encoding=options.encoding, sheet=options.sheet, suits=suits
    )
    rows, notes = parse()
    layout, rows = read_header(rows, options, name, in_folder=bool(file))
    if exports.is_export(layout):
        exports.keep_known_columns(layout, options)
    # Counting rows takes no memory, and making entries of too many would.
    if layout.wide and data.count(b"\n") > (most := MOST["rounds"] // len(layout.wide)):
        below = (row for row in parse()[0] if row.number > layout.header.number)
        check_limit(name, "rounds", sum(1 for _ in islice(below, most + 1)) * len(layout.wide))
    entries = list(islice(layout.entries(rows, count_games=False), MOST["rounds"] + 1))
    check_limit(name, "rounds", len(entries))
    for entry in entries if file else ():
        entry.file = file
    wide = bool(layout.by_round)
    shape = "wide, with columns for each round" if wide else "long, with a row for each round"
    notes += [f"Layout: {shape}.", *layout.notes]
    draft = Draft(entries, options, options.rules, layout.headings, wide, layout.states_amounts)
    draft.notes = notes
    return draft, layout


def _require_covariates(absent: list[str], name: str, layout: Layout) -> None:
    if absent:
        called = " or ".join(map(repr, absent))
        columns = columns_in_words(layout.header.cells)
        raise UserError(f"{name} has no column {called} for --covariate. {columns}")


def _with_stated_units(draft: Draft) -> Draft:
    draft.units = draft.options.units or Units.AMOUNTS
    draft.return_units = draft.options.return_units or draft.units
    return draft


def _file(path: Path, options: Options) -> Source:
    data = read_bytes(path)
    sha256 = hashlib.sha256(data).hexdigest()
    if is_binary(data, path.name):
        if options.covariates:
            raise UserError(f"{path.name} is binary, and has no columns for --covariate.")
        return Source(_apply(habits.OF_A_BINARY, binary_draft(data, path.name, options)), sha256)
    draft, layout = _table(data, path.name, options)
    absent = [name for name in options.covariates if name not in layout.covariates]
    steps = habits.OF_EACH_TABLE + habits.OF_THE_WHOLE
    if exports.is_export(layout):
        absent, steps = exports.add_participant_columns(draft, path, absent), habits.OF_AN_EXPORT
    _require_covariates(absent, path.name, layout)
    _apply(steps, _with_stated_units(draft))
    if any("-column" in doubt for doubt in draft.doubts):
        draft.doubts.append(columns_in_words(layout.header.cells))
    return Source(draft, sha256)


def _folder(folder: Path, options: Options) -> Source:
    drafts: dict[str, Draft] = {}
    others: dict[str, UserError] = {}
    unreadable, digest, rounds = [], hashlib.sha256(), 0
    files = [path.relative_to(folder).as_posix() for path in table_files(folder)]
    practice = {file for file in files if PRACTICE.search(file)}
    practice = practice if len(practice) < len(files) else set()
    for file in (file for file in files if file not in practice):
        try:
            data = read_bytes(folder / file)
            draft, layout = _table(data, file, options, file)
            absent = [name for name in options.covariates if name not in layout.covariates]
            _require_covariates(absent, file, layout)
        except LimitError:
            raise
        except NoGamesError as error:
            others[file] = error
            continue
        except UserError as error:
            unreadable.append(Problem(file, 0, str(error).removesuffix(".")))
            continue
        check_limit(str(folder), "rounds", rounds := rounds + len(draft.entries))
        digest.update(file.encode(errors="replace") + hashlib.sha256(data).digest())
        told = len(draft.notes)
        drafts[file] = _apply(habits.OF_EACH_TABLE, draft)
        draft.notes[told:] = [
            f"{file}: {n}" if n.startswith("Left") else n for n in draft.notes[told:]
        ]
    if not drafts:
        causes = [problem.cause + "." for problem in unreadable] or list(map(str, others.values()))
        raise UserError(
            f"No file in {folder} can be read as games:\n  " + listing(causes, "\n  ", 3)
        )
    draft = _apply(habits.OF_THE_WHOLE, _with_stated_units(joined(drafts)))
    draft.notes.insert(0, f"Read {counted(len(drafts), 'file')} of the folder.")
    if practice:
        draft.notes.append(f"Left out as practice: {listing(sorted(practice))}.")
    if others:
        draft.notes.append(f"Left out, having no column of amounts: {listing(list(others))}.")
    return Source(draft, digest.hexdigest(), tuple(unreadable))


def read_source(path: Path, options: Options) -> Source:
    """A folder is an export if it has a trials.csv, and otherwise holds tables to be joined."""
    if not path.is_dir():
        return _file(path, options)
    trials = path / "trials.csv"
    return _file(trials, options) if trials.is_file() else _folder(path, options)
