"""Comparing the log's two tables with what the simulated people noted."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Literal, NamedTuple

from benchmarks.kill.people import CHOICE, Entry, Notes
from model_agent.partners import Partner
from model_agent.rules import PAPER, other_role

__all__ = ["Fault", "Kind", "Row", "changed_rounds", "faults", "partner_faults"]

Row = Mapping[str, Any]
Kind = Literal["lost", "doubled", "invented", "changed", "pair", "points", "partner", "error"]


class Fault(NamedTuple):
    kind: Kind
    label: str
    what: str


def _by(column: str, rows: Iterable[Row]) -> dict[str, list[Row]]:
    found = defaultdict(list)
    for row in rows:
        found[row[column]].append(row)
    return found


def _is_set(value: object) -> bool:
    return value not in (None, "")


def _place(row: Row) -> tuple[int, int]:
    return int(row["game_number"]), int(row["round"])


def _amounts(row: Row) -> tuple[int, int]:
    return int(row["investment"]), int(row["return"])


def _entries(person: Row, rounds: Sequence[Row]) -> Iterator[tuple[Entry, str]]:
    """All that the log says the person sent. In a pair an investment may still lack its row."""
    for (game, number), row in [((1, 0), person), *((_place(row), row) for row in rounds)]:
        if number:
            yield (game, number, CHOICE), str(_amounts(row)[row["role"] == "trustee"])
        for name, value in row.items():
            if name.startswith("answer_") and _is_set(value):
                yield (game, number, name), str(value)
    if _is_set(waiting := person.get("unanswered_investment")):
        yield (1, len(rounds) + 1, CHOICE), str(waiting)


def _sent_faults(label: str, notes: Notes, person: Row, rounds: Sequence[Row]) -> Iterator[Fault]:
    entries = list(_entries(person, rounds))
    stored = dict(entries)
    for entry, value in notes.acknowledged.items():
        if stored.get(entry) != value or entry in notes.asked_again:
            yield Fault("lost", label, f"{entry} was {value}")
    if notes.has_left and person.get("status") not in ("left", "finished"):
        yield Fault("lost", label, "the wish to stop")
    if person.get("status") == "left" and not notes.leaves:
        yield Fault("invented", label, "the wish to stop")
    for entry, times in Counter(entry for entry, _ in entries).items():
        if times > 1:
            yield Fault("doubled", label, f"{entry} is logged {times} times")
    for entry, value in entries:
        if notes.sent.get(entry) != value:
            yield Fault("invented", label, f"{entry} is logged as {value}")


def _shown_faults(label: str, notes: Notes, person: Row, rounds: Sequence[Row]) -> Iterator[Fault]:
    outcomes = {_place(row): _amounts(row) for row in rounds}
    for place, shown in notes.outcomes.items():
        if shown != {outcomes.get(place)}:
            yield Fault("changed", label, f"the outcome of {place} was shown as {shown}")
    limits, points = {}, 0
    for row in rounds:
        (sent, returned), invests = _amounts(row), row["role"] == "investor"
        limits[_place(row)] = PAPER.endowment if invests else PAPER.multiplier * sent
        points += limits[_place(row)] + (returned - sent if invests else -returned)
    for place, most in notes.limits.items():
        if len(most) > 1 or (place in limits and most != {limits[place]}):
            yield Fault("changed", label, f"the offer of {place} was shown as {most}")
    if int(person.get("points", 0)) != points or notes.points not in (None, points):
        yield Fault("points", label, f"the rounds add up to {points}")


def _pair_faults(two: Sequence[Row], rounds: Mapping[str, Sequence[Row]]) -> Iterator[Fault]:
    if sorted(person["role"] for person in two) != ["investor", "trustee"]:
        yield Fault("pair", two[0]["label"], "the pair is not one investor and one trustee")
        return
    for person, other in (two, two[::-1]):
        theirs = rounds[other["label"]]
        together = {_place(r): _amounts(r) for r in theirs if r["other_mover"] == "human"}
        for row in rounds[person["label"]]:
            # An investor may leave before the answer comes.
            is_last_offer = int(row["round"]) == len(theirs) + 1 and other["status"] == "left"
            if is_last_offer and str(row["investment"]) == str(other["unanswered_investment"]):
                continue
            if row["other_mover"] == "human" and together.get(_place(row)) != _amounts(row):
                yield Fault("pair", person["label"], f"the two differ on round {row['round']}")


def faults(
    notes: Mapping[str, Notes], participants: Sequence[Row], trials: Sequence[Row]
) -> Iterator[Fault]:
    """`notes` are by label. The tables may be as they were built, or as read from an export."""
    people, rounds = _by("label", participants), _by("label", trials)
    for label in {*notes, *people, *rounds}:
        if len(people[label]) > 1:
            yield Fault("doubled", label, "the person is logged twice")
        if label not in notes:
            yield Fault("invented", label, "nobody came under this label")
        story = label, notes.get(label, Notes()), next(iter(people[label]), {}), rounds[label]
        yield from _sent_faults(*story)
        yield from _shown_faults(*story)
    for two in _by("pair", (row for row in participants if row.get("pair"))).values():
        yield from _pair_faults(two, rounds)


def changed_rounds(before: Iterable[Row], now: Iterable[Row]) -> Iterator[Fault]:
    """A round that was once in the log stays as it is, even if nobody was told of it."""
    old, new = ({(r["label"], _place(r), _amounts(r)) for r in rows} for rows in (before, now))
    for label, place, amounts in old - new:
        yield Fault("changed", label, f"{place} was logged as {amounts}")


def partner_faults(trials: Iterable[Row], stand_in: str) -> Iterator[Fault]:
    """Each computer must have moved and felt as one that was never interrupted."""
    for label, rounds in _by("label", trials).items():
        for game in _by("game_number", rounds).values():
            name, role = game[0]["partner"], other_role(game[0]["role"])
            partner = Partner(
                stand_in if name == "human" else name, role, int(game[0]["partner_seed"])
            )
            for row in game:
                learn = (
                    partner.follow if row.get("other_mover") == "human" else partner.finish_round
                )
                try:
                    is_same = learn(*_amounts(row))["irritation"] == float(row["irritation"])
                except ValueError:  # It would have made another move.
                    is_same = False
                if not is_same or int(row["round"]) != partner.round - 1:
                    yield Fault("partner", label, f"the replay differs in {_place(row)}")
                    break
