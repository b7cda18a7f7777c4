"""Keep a study that this release wrote, for all later ones: python -m tests.releases.store_release

Run it once for each release that stores anything new, and never change an older release's folder.
The people are simulated, and the credentials guard nothing.
"""

import importlib
import json
import pkgutil
import shutil
import tempfile
from collections import defaultdict
from pathlib import Path

from model_agent.version import __version__
from tests.support.commands import arrive, mrt, prolific_id, rows
from tests.support.server import LiveServer

STORED = Path(__file__).with_name("stored")

SETTINGS = {
    "conditions": {
        "sequence": ["typical", "probe"],
        "order": "counterbalanced",
        "roster": "roster.csv",
    },
    "rules": {"rounds": 4, "endowment": 10},
    "identities": {"a": {"name": "First"}, "b": {"name": "Second"}},
    "questions": {
        "feeling": {"text": "Now?", "low": "Bad", "high": "Good", "when": "after_outcome"}
    },
    "pay": {"games": "random"},
    "game": {"cover_story": True},
    "path": {"practice_rounds": 1},
}
CREDENTIALS = {
    f"OTREE_{name}": "not-a-secret" for name in ("ADMIN_PASSWORD", "SECRET_KEY", "REST_KEY")
}


def finish(server, code):
    """Take up a game. The same amounts are chosen every time, so the partner's must be too."""
    player = arrive(server, f"/InitializeParticipant/{code}")
    while player.page != "End":
        player.step(**({"amount": max(player.amounts) // 2} if "Choice" in player.page else {}))


def amounts_by_game(server):
    """Each game as text: investment:return for every round."""
    games = defaultdict(list)
    for row in server.export():
        games[row["participant"]].append(f"{row['investment']}:{row['return']}")
    return {participant: " ".join(rounds) for participant, rounds in games.items()}


def _populate(server):
    def online(number):
        return arrive(server, server.online_link(prolific_id(number)), number)

    # The first four fill one block, so that each condition is left in mid-game.
    for number, rounds in enumerate((2, 3, 4, 7)):
        player = online(number)
        player.play(rounds=rounds)
        if number % 2:
            player.step()
    online(4).play()
    withdraws = online(5)
    withdraws.play("Debrief")
    withdraws.step(data="withdraw")
    online(6).step(consent="no")
    server.create_session("human_trustee", slots=2, room="lab")
    arrive(server, server.lab_link("simulated-1")).play()
    arrive(server, server.lab_link("simulated-2")).play("PracticeChoice")


def _keep_tables(study, target, *options):
    with tempfile.TemporaryDirectory() as out:
        mrt("export", study, "--out", out, *options)
        target.mkdir()
        for name in ("trials.csv", "participants.csv", "dictionary.csv", "export.json"):
            shutil.copy(Path(out, name), target)


def _public_names():
    """Every `__all__` that a release promises to keep."""
    found = {}
    for package in map(importlib.import_module, ("model_agent", "mrt.tables")):
        inner = pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
        for name in (package.__name__, *(module.name for module in inner)):
            if not name.startswith("model_agent.planner."):
                found[name] = getattr(importlib.import_module(name), "__all__", [])
    return found


def main():
    release = STORED / __version__
    release.mkdir()
    (release / "names.json").write_text(json.dumps(_public_names(), indent=2) + "\n")
    with tempfile.TemporaryDirectory() as scratch:
        study = Path(scratch, "study")
        study.mkdir()
        (study / "roster.csv").write_text("label,group,age\nsimulated-1,a,30\nsimulated-2,b,40\n")
        with LiveServer(study, SETTINGS, env=CREDENTIALS) as server:
            _populate(server)
        mrt("pay", study)
        _keep_tables(study, release / "export", "--pseudonyms")
        mrt("backup", study, "--out", release / "study")
        (release / "study" / "lab_links.csv").unlink()

        with server:
            for person in rows(release / "export" / "participants.csv", status="active"):
                finish(server, person["participant"])
            games = amounts_by_game(server)
    (release / "continued.json").write_text(json.dumps(games, indent=2) + "\n")


if __name__ == "__main__":
    main()
