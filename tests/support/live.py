"""Servers that several tests share, and a browser."""

import os
import shutil

import pytest

from tests.support.files import STEADY_GAME
from tests.support.server import GAME_ONLY, LiveServer

CODES = {
    "finished": "DONE1",
    "no_consent": "NOCONSENT1",
    "failed_comprehension": "FAILED1",
    "timed_out": "LATE1",
}
ROSTER = "label,group,Age\n" + "".join(
    f"{group[0]}-{number},{group},{20 + number}\n"
    for group in ("patient", "control")
    for number in range(1, 10)
)


@pytest.fixture(scope="session")
def standard(tmp_path_factory):
    """A new study folder, as a newcomer gets it."""
    with LiveServer(tmp_path_factory.mktemp("standard") / "study") as server:
        yield server


@pytest.fixture(scope="session")
def bare(tmp_path_factory):
    """The game alone, with a partner of each kind that needs a table in the settings."""
    folder = tmp_path_factory.mktemp("bare") / "study"
    folder.mkdir()
    (folder / "games.csv").write_text(STEADY_GAME)
    (folder / "own_partner.py").write_text(
        "from model_agent.partners import Strategy\n\n\n"
        "class Stingy(Strategy):\n"
        "    def policy(self, turn):\n"
        "        if turn.investment == 13:\n"
        "            raise RuntimeError('a slip in the researcher\\'s code')\n"
        "        return [0, 1, 0, 0, 0]\n"
    )
    settings = {
        "path": {**GAME_ONLY, "payment": False},
        "partners": {
            "rupture": {"base": "cooperative", "script": {"1": 4, "2": 0}},
            "replayed": {"kind": "yoked", "file": "games.csv"},
            "stingy": {"class": "own_partner:Stingy"},
        },
    }
    with LiveServer(folder, settings) as server:
        yield server


@pytest.fixture(scope="session")
def elaborate(tmp_path_factory):
    """A study with everything switched on: cover story, practice, roster, grid and a start key."""
    folder = tmp_path_factory.mktemp("elaborate") / "study"
    folder.mkdir()
    (folder / "roster.csv").write_text(ROSTER)
    settings = {
        "conditions": {"partners": ["cooperative", "irritable"], "roster": "roster.csv"},
        "game": {
            "choices": "grid",
            "cover_story": True,
            "thinking_seconds": [0.3, 0.6],
            "start_key": "5",
        },
        "path": {"practice_rounds": 2, "questions": False, "debrief": False},
        "pay": {"currency": "EUR", "show_up_fee": 5, "per_point": 0.015},
        "lab": {"secure_links": False, "stalled_minutes": 0},
        "online": {"quiz_attempts": 2, "codes": CODES},
    }
    with LiveServer(folder, settings) as server:
        yield server


@pytest.fixture(scope="session")
def chromium():
    """Chromium from `MRT_CHROMIUM` or the PATH."""
    playwright = pytest.importorskip("playwright.sync_api")
    names = ("chromium", "chromium-browser", "google-chrome")
    path = os.environ.get("MRT_CHROMIUM") or next(filter(None, map(shutil.which, names)), None)
    if not path:
        pytest.skip("no Chromium on the PATH, and MRT_CHROMIUM does not name one")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=path)
        yield browser
        browser.close()


@pytest.fixture
def new_tab(chromium):
    """Opens tabs, and fails the test if a script breaks or a page calls another host."""
    contexts, faults = [], []

    def open_tab(**options):
        contexts.append(chromium.new_context(**options))
        contexts[-1].set_default_timeout(60_000)
        contexts[-1].on("weberror", lambda error: faults.append(error.error))
        contexts[-1].on(
            "request",
            lambda call: call.url.startswith("http://127.0.0.1:") or faults.append(call.url),
        )
        return contexts[-1].new_page()

    yield open_tab
    for context in contexts:
        context.close()
    assert not faults
