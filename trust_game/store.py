"""Reading and writing records and trials. oTree commits each request as one transaction."""

import time
from collections import Counter
from dataclasses import dataclass
from typing import Final

from trust_game.tables import Player, StoredRecord, StoredTrial
from trust_study.record import Record, Trial

__all__ = [
    "Visit",
    "cell_counts",
    "deadline",
    "find",
    "overdue",
    "places_taken",
    "records",
    "trials",
    "visits_of",
]

_SERVER_STARTED: Final = time.time()


def deadline(record: Record) -> float | None:
    """When the game times out, if it can. Time while the server was down is nobody's fault."""
    if record.ending or not record.terms.idle_minutes:
        return None
    idle_since = max(record.active_at, record.game.ready_at, _SERVER_STARTED)
    return idle_since + 60 * record.terms.idle_minutes


@dataclass
class Visit:
    """A participant's record, with the rows that hold it."""

    player: Player
    row: StoredRecord
    record: Record

    @classmethod
    def create(cls, player: Player, record: Record) -> "Visit":
        return cls(player, StoredRecord.create(player=player), record)

    @classmethod
    def from_row(cls, row: StoredRecord) -> "Visit":
        return cls(row.player, row, Record.from_json(row.data))

    def save(self) -> None:
        record, row, player = self.record, self.row, self.player
        counts = not record.demo and (record.ending is None or record.has_played)
        row.data = record.to_json()
        row.person = "" if record.demo else record.person
        row.stratum = record.group
        row.cell = record.condition if counts and record.session_config == "study" else ""
        row.holds_place = record.entry == "online" and record.status in ("active", "finished")
        row.deadline = deadline(record)
        player.condition = record.condition
        player.status = record.status
        player.step = record.step
        player.rounds_played = len(record.game.rounds)
        # Assigning to `player.payoff` would commit in mid-request.
        if gained := record.points - player.payoff:
            player._payoff += gained
            player.participant.payoff += gained

    def add_trial(self, trial: Trial) -> None:
        StoredTrial.create(player=self.player, round=trial.round, data=trial.to_json())

    def last_trial(self) -> StoredTrial:
        return StoredTrial.objects_get(player=self.player, round=len(self.record.game.rounds))

    def withdraw(self) -> None:
        """Erase everything but what is needed to pay."""
        for row in StoredTrial.filter(player=self.player):
            row.delete()
        self.record = self.record.for_payment_only()


def find(player: Player) -> Visit | None:
    """The visit in this slot, if anybody has opened it."""
    row = StoredRecord.objects_first(player_id=player.id)
    return row and Visit(player, row, Record.from_json(row.data))


def visits_of(person: str) -> list[Visit]:
    """A person's visits in all sessions, oldest first."""
    rows = StoredRecord.objects_filter(person=person).order_by("id") if person else []
    return [Visit.from_row(row) for row in rows]


def overdue() -> list[Visit]:
    """The visits that may have been idle for too long."""
    rows = StoredRecord.objects_filter(StoredRecord.deadline < time.time())
    return [Visit.from_row(row) for row in rows]


def places_taken() -> int:
    """How many people from the online link are playing or have finished."""
    return StoredRecord.objects_filter(holds_place=True).count()


def cell_counts() -> Counter[tuple[str, str]]:
    """How many people each group has in each of the study's conditions."""
    rows = StoredRecord.objects_filter(StoredRecord.cell != "")
    return Counter(map(tuple, rows.with_entities(StoredRecord.stratum, StoredRecord.cell)))


def _texts(table: type[StoredRecord | StoredTrial], player_ids: set[int]) -> list[tuple[int, str]]:
    if not player_ids:
        return []
    # A session's ids are one run, and a range has no limit on its length as a list would.
    rows = table.objects_filter(table.player_id.between(min(player_ids), max(player_ids)))
    pairs = rows.order_by("id").with_entities(table.player_id, table.data)
    return [(player_id, text) for player_id, text in pairs if player_id in player_ids]


def records(player_ids: set[int]) -> dict[int, Record]:
    """The record in each of these slots that has one, in order of arrival."""
    return {slot: Record.from_json(text) for slot, text in _texts(StoredRecord, player_ids)}


def trials(player_ids: set[int]) -> list[Trial]:
    """The rounds played in these slots, in order of play."""
    return [Trial.from_json(text) for _, text in _texts(StoredTrial, player_ids)]
