"""One study: lives that end in a kill, a check after each, and a last life in which all finish."""

import itertools
import random
import threading
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, Final

import tomlkit

from benchmarks.kill import checks
from benchmarks.kill.checks import Fault, Row
from benchmarks.kill.people import CHOICE, Notes, Person
from benchmarks.kill.servers import Server
from mrt.loadtest.browser import PageError
from mrt.loadtest.scratch import read_log
from trust_study.log.tables import participant_table, trial_table

__all__ = ["DESIGNS", "STAND_IN", "Run"]

STAND_IN: Final = "default"
DESIGNS: Final[dict[str, dict[str, Any]]] = {
    "pairs": {
        "conditions": {"partners": ["default", "human"]},
        "pairs": {"stand_in": STAND_IN, "wait_minutes": 0.03},
    },
    "sequence": {
        "conditions": {
            "sequence": ["default", "cooperative"],
            "order": "counterbalanced",
            "interleaved": True,
        },
        "questions": {
            "expected": {
                "text": "Round {round}: what do you expect to earn?",
                "kind": "number",
                "when": "before_outcome",
                "every": 2,
            },
            "mood": {
                "text": "Round {round}: how do you feel?",
                "low": "bad",
                "high": "good",
                "when": "after_outcome",
            },
        },
    },
}

_MOST_ANSWERS: Final = 80
_LONGEST_DELAY_SECONDS: Final = 0.05


class Run:
    """`people` play at once, and whoever finishes is followed by a newcomer.

    The seed fixes the moments and each person's draws. How requests interleave, and what the
    server draws, differs from run to run.
    """

    def __init__(
        self, folder: Path, design: str, database_url: str | None, seed: str, people: int = 8
    ) -> None:
        self.server = Server(folder, database_url)
        folder.mkdir()
        settings = DESIGNS[design] | {"online": {"places": 10**6}}
        self.server.folder.settings.write_text(tomlkit.dumps(settings), "utf-8")
        self.counts: Counter[str] = Counter()
        self.faults: set[Fault] = set()
        self.notes: dict[str, Notes] = {}
        self.trials: list[Row] = []
        self.participants: list[Row] = []
        self._seed, self._moments = seed, random.Random(seed)
        self._arrivals = itertools.count(1)
        self._answers = threading.Semaphore(0)
        self._killed_at: float | None = None
        self._seats = [self._newcomer() for _ in range(people)]

    def _newcomer(self) -> Person:
        label = f"simulated{next(self._arrivals)}"
        seed = random.Random(f"{self._seed} {label}").getrandbits(32)
        person = Person(self.server.port, label, seed, lambda: self._answers.release())
        self.notes[label] = person.notes
        return person

    def _play(self, seat: int, is_last_life: bool) -> None:
        try:
            self._seats[seat].play()
            while not is_last_life:
                self._seats[seat] = self._newcomer()
                self._seats[seat].play()
        except PageError as error:
            if self._killed_at is None or not isinstance(error.__cause__, Exception):
                self.faults.add(Fault("error", self._seats[seat].label, str(error)))

    def _live(self, kill: Callable[[], None] | None) -> None:
        self._answers, self._killed_at = threading.Semaphore(0), None
        with ThreadPoolExecutor(len(self._seats)) as pool:
            games = [pool.submit(self._play, seat, not kill) for seat in range(len(self._seats))]
            if kill:
                try:
                    for _ in range(self._moments.randint(0, _MOST_ANSWERS)):
                        while not (
                            self._answers.acquire(timeout=1) or all(g.done() for g in games)
                        ):
                            pass
                    time.sleep(self._moments.uniform(0, _LONGEST_DELAY_SECONDS))
                finally:
                    self._killed_at = time.monotonic()
                    kill()
            for game in games:
                game.result()

    def _check(self) -> None:
        stored = read_log(self.server.folder, self.server.database_url)
        before = self.trials
        self.trials = list(trial_table(*stored, estimated=False).rows)
        self.participants = list(participant_table(*stored).rows)
        self.faults.update(checks.faults(self.notes, self.participants, self.trials))
        self.faults.update(checks.changed_rounds(before, self.trials))

    def kill_once(self) -> None:
        """Start the server, kill it a random time after a random answer, and check the log."""
        server, counts = self.server, self.counts
        with server.forked() if counts["kills"] else server.whole() as kill:
            self._live(kill)
        assert self._killed_at is not None
        cut_off = [p for p in self._seats if p.asked_at and p.asked_at < self._killed_at]
        choices = [(p.label, *e[:2]) for p in cut_off for e in p.pending if e[2] == CHOICE]
        journal = server.journal()
        self._check()
        logged = {(row["label"], row["game_number"], row["round"]) for row in self.trials}
        counts["kills"] += 1
        counts["kills with a request in flight"] += bool(cut_off)
        counts["kills with a choice in flight"] += bool(choices)
        counts["kills that left a journal"] += journal is not None
        counts["kills that left a hot journal"] += any(journal or b"")
        counts["choices logged, but cut off before their answer"] += len(logged & set(choices))

    def finish(self) -> None:
        """Start the whole of `mrt serve` again, let everybody play to the end, and check all."""
        with self.server.whole():
            self._live(None)
        self._check()
        self.faults.update(checks.partner_faults(self.trials, STAND_IN))
        for row in self.participants:
            if row["step"] != "end" or row["status"] not in ("finished", "left"):
                self.faults.add(Fault("error", row["label"], f"{row['status']} at {row['step']}"))
        entries = [entry for notes in self.notes.values() for entry in notes.acknowledged]
        people = self.participants
        self.counts.update(
            {
                "people": len(people),
                "people in pairs": sum(bool(row.get("pair")) for row in people),
                "people who met a stand-in": sum(bool(row.get("stand_in_from")) for row in people),
                "people who left": sum(row["status"] == "left" for row in people),
                "acknowledged choices": sum(entry[2] == CHOICE for entry in entries),
                "acknowledged answers": sum(entry[2] != CHOICE for entry in entries),
            }
        )
