"""`kill -9` at random moments of play, on SQLite and on PostgreSQL."""

import random
import threading
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor

import requests

from model_agent.partners import Partner
from model_agent.rules import other_role
from mrt.data.dataset import read_dataset
from tests.support.commands import bids_errors, mrt, own_amounts, rows
from tests.support.server import GAME_ONLY, LiveServer, wait_until
from tests.support.visitor import Visitor

PEOPLE = 6
KILLS = 4


class Person:
    """Plays until the server dies, and picks afresh when asked for a round again."""

    def __init__(self, server, number):
        self.label = f"person{number}"
        self.link = server.online_link(self.label)
        self.random = random.Random(number)
        self.sent = defaultdict(list)
        self.acknowledged = {}
        self.offered = {}
        self.finished = False

    def play(self, on_choice):
        try:
            visitor = Visitor(self.link)
            while visitor.page != "End":
                if visitor.page == "Choice":
                    self.choose(visitor)
                    on_choice()
                    visitor.reload()
                else:
                    visitor.step()
            self.finished = True
        except (requests.ConnectionError, requests.exceptions.ChunkedEncodingError):
            pass

    def choose(self, visitor):
        number = int(visitor.text.split("Round ")[1].split()[0])
        assert number not in self.acknowledged, "an acknowledged round is asked for again"
        amounts = visitor.amounts or [0]
        assert self.offered.setdefault(number, amounts[-1]) == amounts[-1], "the offer has changed"
        amount = self.random.choice(amounts)
        self.sent[number].append(amount)
        # The redirect is the acknowledgement, whether or not the next page ever loads.
        answer = visitor.client.post(
            visitor.url, {"amount": amount}, allow_redirects=False, timeout=120
        )
        assert answer.status_code == 302
        self.acknowledged[number] = amount


def play_until_killed(server, people, choices, delay):
    made = threading.Semaphore(0)
    with ThreadPoolExecutor(len(people)) as pool:
        games = [pool.submit(person.play, made.release) for person in people]
        for _ in range(choices):
            wait_until(lambda: made.acquire(timeout=1) or any(g.done() for g in games), "a choice")
        time.sleep(delay)
        server.kill()
        for game in games:
            game.result()


def check_choices(people, trials):
    for person in people:
        own = [row for row in trials if row["label"] == person.label]
        assert [int(row["round"]) for row in own] == list(range(1, len(own) + 1))
        stored = dict(enumerate(own_amounts(own), 1))
        assert person.acknowledged.items() <= stored.items()
        assert all(amount == person.sent[number][-1] for number, amount in stored.items())


def check_partner(person, trials):
    """Its moves are those that were shown, and those of a partner that was never interrupted."""
    role = other_role(trials[0]["role"])
    partner = Partner("default", role, int(trials[0]["partner_seed"]))
    for row in trials:
        investment, returned = int(row["investment"]), int(row["return"])
        if role == "investor":
            assert partner.move() == investment == person.offered[int(row["round"])] / 3
        else:
            assert partner.move(investment) == returned
        assert partner.finish_round(investment, returned)["irritation"] == float(row["irritation"])


def test_nothing_is_lost_changed_or_invented(database, tmp_path, monkeypatch):
    for name, value in database.items():
        monkeypatch.setenv(name, value)
    moments = random.Random(len(database))
    moves = set()
    with LiveServer(tmp_path / "study", {"path": GAME_ONLY}, env=database) as server:
        people = [Person(server, number) for number in range(PEOPLE)]
        for _ in range(KILLS):
            play_until_killed(server, people, moments.randint(3, 10), moments.uniform(0, 0.05))
            assert not all(person.finished for person in people)
            trials = read_dataset(server.folder).trials.rows
            check_choices(people, trials)
            moves |= {(r["label"], r["round"], r["investment"], r["return"]) for r in trials}
            server.start()
        with ThreadPoolExecutor(PEOPLE) as pool:
            list(pool.map(lambda person: person.play(lambda: None), people))
    assert (server.folder / "db.sqlite3").exists() == (not database)

    out = tmp_path / "data"
    mrt("export", server.folder, "--out", out, env=database)
    statuses = [(row["status"], row["step"]) for row in rows(out / "participants.csv")]
    assert statuses == [("finished", "end")] * PEOPLE
    trials = rows(out / "trials.csv")
    assert len(trials) == 10 * PEOPLE and {row["role"] for row in trials} == {"investor", "trustee"}
    check_choices(people, trials)
    amounts = ("round", "investment", "return")
    assert moves <= {(row["label"], *(int(row[name]) for name in amounts)) for row in trials}
    for person in people:
        check_partner(person, rows(out / "trials.csv", label=person.label))
    assert bids_errors(out / "bids") == []
