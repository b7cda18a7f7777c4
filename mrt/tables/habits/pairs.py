"""Tables with a row for each of the two players, in which a game must count once."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations
from operator import attrgetter
from typing import Final

from model_agent.rules import ROLES
from mrt.tables.entries import Draft, Entry, grouped
from mrt.tables.habits.blanks import is_code
from mrt.tables.numbers import counter, is_unnamed, number
from mrt.tables.wording import counted, natural

__all__ = ["named_partners", "row_for_each_player"]

Side = list[Entry]  # one player's rows of one game

_KEYS: Final = ("game", "pair", "team", "group")
_SCOPES: Final = ("session", "game", "number", "condition")
_MOVES: Final = ("investment", "returned")


def _sides(entries: Sequence[Entry]) -> list[Side]:
    """The rows of each player, told apart by person, by role, or by every round coming twice."""
    for field in ("person", "role", "position", "group"):
        if len(sides := grouped(entries, attrgetter(field))) > 1 and "" not in sides:
            return list(sides.values())
    rounds = grouped(entries, attrgetter("round")).values()
    if 2 * sum(len(rows) == 2 for rows in rounds) > len(rounds):
        return [[rows[0] for rows in rounds], [entry for rows in rounds for entry in rows[1:]]]
    return [list(entries)]


def _lacks(side: Side, move: str) -> bool:
    """z-Tree writes 0 or -1 for the move that is not a player's own."""
    return all(not number(getattr(e, move)) or is_code(getattr(e, move)) for e in side)


def _role(side: Side) -> str:
    return next(
        (entry.role or entry.position for entry in side if entry.role or entry.position), ""
    )


def _varies(side: Side) -> bool:
    return len({entry.amounts for entry in side}) > 2


def _agree(one: Side, other: Side, named: bool) -> bool:
    """Whether two players' rows tell of one game. `named` is whether a column calls them a pair."""
    roles = _role(one), _role(other)
    rows = {entry.round: entry for entry in one if entry.played}
    shared = [(rows[e.round], e) for e in other if e.played and e.round in rows]
    if not shared or len({e.round for _, e in shared}) < 0.8 * len(shared):
        return False
    if roles[0] == roles[1] in ROLES or ("both" in roles and not named):
        return False
    opposed = named or roles[0] != roles[1]
    if not (opposed or _varies(one) or _varies(other)):
        return False
    for move in _MOVES:
        values = [[number(getattr(entry, move)) for entry in both] for both in shared]
        same = sum(a == b or a is None or b is None for a, b in values)
        # Only the trustee may lack the investment, and only the investor the return.
        excused = any(
            _lacks(side, move)
            and _role(side) != ROLES[_MOVES.index(move)]
            and (opposed or _lacks(partner, _MOVES[1 - _MOVES.index(move)]))
            and not (_lacks(side, "investment") and _lacks(side, "returned") and not named)
            for side, partner in ((one, other), (other, one))
        )
        if same < (0.7 if opposed else 0.9) * len(values) and not excused:
            return False
    return True


def _keys(draft: Draft) -> Iterator[tuple[str, ...]]:
    """The columns that together may name a pair's game, simplest first."""
    keys = draft.has(*_KEYS) + draft.has("person") * bool(draft.has("role", "position"))
    keys = keys or draft.has("person")
    if "game" in draft.options.columns:
        keys = draft.has("game", "pair")
    for size in range(3):
        for key in keys:
            for scope in combinations([f for f in draft.has(*_SCOPES) if f != key], size):
                lead = [field for field in scope if field == "session"]
                yield (*lead, key, *(field for field in scope if field != "session"))


def _part(entry: Entry, field: str) -> str:
    text: str = getattr(entry, field)
    return counter(text) if field in ("team", "group", "number") else text


def _by_columns(draft: Draft, fields: tuple[str, ...]) -> tuple[int, dict[str, list[Side]]]:
    """How many pairs these columns reveal, and the sides of each game under its name."""
    named = (e for e in draft.entries if not any(is_unnamed(getattr(e, f)) for f in fields))
    buckets = grouped(named, lambda entry: "/".join(_part(entry, field) for field in fields))
    games = {name: _sides(entries) for name, entries in buckets.items()}
    twos = [sides for sides in games.values() if len(sides) == 2]
    agreeing = sum(_agree(one, other, "pair" in fields) for one, other in twos)
    crowded = sum(len(sides) for sides in games.values() if len(sides) > 1)
    if not agreeing and "pair" in fields and 2 * len(twos) == crowded:
        # Their contradictions will be reported.
        agreeing = sum(
            {_role(one), _role(other)} == set(ROLES) and one[0].round in {e.round for e in other}
            for one, other in twos
        )
    return (agreeing if 4 * agreeing >= crowded else 0), games


def _by_amounts(draft: Draft) -> dict[str, list[Side]]:
    """With no column for the pair, its two players are known by having the very same game."""
    if not draft.has("person") or "game" in draft.options.columns:
        return {}
    sides = grouped(draft.played(), attrgetter("person", *draft.has(*_SCOPES)))
    alike: dict[object, list[Side]] = {}
    for side in sides.values():
        alike.setdefault(frozenset((e.round, e.amounts) for e in side), []).append(side)
    twins = [each for each in alike.values() if len(each) == 2 and _agree(each[0], each[1], False)]
    told = any(_role(one) != _role(other) for one, other in twins)
    varied = sum(_varies(one) for one, _ in twins)
    if 4 * len(twins) <= len(sides) or varied < (1 if told else 2):
        return {}
    for each in alike.values():
        by_role = list(grouped((side[0] for side in each), lambda e: _role([e])).values())
        if len(each) > 2 and len(by_role) == 2:
            whole = {id(side[0]): side for side in each}
            twins += [[whole[id(a)], whole[id(b)]] for a, b in zip(*by_role, strict=False)]
    games: dict[str, list[Side]] = {}
    seen: Counter[str] = Counter()
    for both in twins:
        name = "+".join(sorted({side[0].person or side[0].game for side in both}, key=natural))
        seen[name] += 1
        games[name if seen[name] == 1 else f"{name}/{seen[name]}"] = both
    return games


def _own_moves_only(one: Side, other: Side) -> None:
    """Empty the move that only stands in for the partner's, which also shows who is who."""
    for move, mover in zip(_MOVES, ROLES, strict=True):
        for side, partner in ((one, other), (other, one)):
            if _lacks(side, move) and not _lacks(partner, move) and _role(side) != mover:
                for entry in side:
                    setattr(entry, move, "")
                for entry in partner:
                    entry.role = entry.role or mover


def _tell_people_apart(draft: Draft, games: dict[str, list[Side]], fields: Sequence[str]) -> None:
    """Players may be numbered afresh in each session, or in each pair."""
    entries = [entry for sides in games.values() for side in sides for entry in side]
    people = {entry.person for entry in entries}
    if "person" in fields:
        for entry in entries:
            entry.person = ""
    elif len(people) == 2 < 2 * len({entry.pair or entry.team or entry.group for entry in entries}):
        for entry in entries:
            entry.position, entry.person = entry.position or entry.person, ""
    elif len({(entry.session, entry.person) for entry in entries}) > len(people) > 1:
        again = len({(e.person, e.pair) for e in entries}) == len(people) and "pair" in fields
        for entry in () if again and draft.headings["session"] != "the file's name" else entries:
            entry.person = f"{entry.session}/{entry.person}"


def _changing_partners(draft: Draft) -> None:
    """Strangers, matched anew in each round, play no repeated game."""
    for field in draft.has("team", "group"):
        played = draft.played()
        meetings = Counter((e.session, getattr(e, field), e.round, e.amounts) for e in played)
        seats = grouped(played, attrgetter("person", *draft.has(*_SCOPES))).values()
        if 4 * sum(count == 2 for count in meetings.values()) > len(played) and any(
            len({getattr(entry, field) for entry in side}) > 1 for side in seats
        ):
            draft.doubts.append(
                f"People change partners between rounds ({draft.headings[field]} changes), and "
                "the model is of one pair that stays together. If they play several whole games, "
                f"add --game-column {draft.headings[field]}."
            )


def named_partners(draft: Draft) -> None:
    """Two people who name each other as their partner are a pair."""
    if draft.has("pair", "team") or not draft.has("partner"):
        return
    named = {(entry.person, entry.partner) for entry in draft.entries}
    mutual = {(a, b) for a, b in named if a != b and (b, a) in named}
    if 2 * len(mutual) > len(named):
        draft.headings["pair"] = draft.headings.pop("partner")
        for entry in draft.entries:
            entry.pair = "+".join(sorted(filter(None, (entry.person, entry.partner)), key=natural))


def row_for_each_player(draft: Draft) -> None:
    """Give the rows of both players one game's name, and a seat each."""
    most, fields, games = 0, tuple[str, ...](), dict[str, list[Side]]()
    for key in _keys(draft):
        found, sides = _by_columns(draft, key)
        if found > most:
            most, fields, games = found, key, sides
    if not most and not (games := _by_amounts(draft)):
        _changing_partners(draft)
        return
    _tell_people_apart(draft, games, fields)
    for name, both in games.items():
        if len(both) == 2:
            _own_moves_only(both[0], both[1])
        for seat, side in enumerate(both):
            for entry in side:
                entry.name, entry.seat = name, seat
                if "group" in fields:
                    entry.group = ""
    by = " and ".join(draft.headings[field] for field in fields) or "having the same amounts"
    if "group" in fields:
        draft.headings["pair"] = draft.headings.pop("group")
    pairs = counted(sum(len(both) == 2 for both in games.values()), "game")
    draft.notes.append(
        f"The two players of a game each have rows, which are joined: {pairs}, known by {by}."
    )
