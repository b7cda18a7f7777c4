"""oTree's own commands, in a copy of the checkout's oTree project."""

import csv
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
import requests

from tests.support import ROOT
from tests.support.server import free_port, wait_until
from tests.support.visitor import Visitor

SCRIPTS = Path(sys.executable).parent
ENVIRONMENT = {k: v for k, v in os.environ.items() if not k.startswith(("OTREE_", "DATABASE_URL"))}
ENVIRONMENT["PATH"] = f"{SCRIPTS}{os.pathsep}{os.environ['PATH']}"


@pytest.fixture
def project(tmp_path):
    for name in ("trust_game", "_static"):
        shutil.copytree(ROOT / name, tmp_path / name)
    for name in ("settings.py", "requirements.txt"):
        shutil.copy(ROOT / name, tmp_path)
    return tmp_path


def test_the_bots_play_every_config_in_both_roles(project):
    command = ["otree", "test", "--export", "out"]
    result = subprocess.run(command, cwd=project, env=ENVIRONMENT, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    with (project / "out" / "trust_game_custom.csv").open(encoding="utf-8") as file:
        roles = [row["role"] for row in csv.DictReader(file)]
    assert (roles.count("investor"), roles.count("trustee")) == (30, 30)


def test_the_devserver_plays_a_round_and_shows_the_report(project):
    port = free_port()
    url = f"http://127.0.0.1:{port}"

    def is_up():
        assert server.poll() is None
        try:
            return requests.get(f"{url}/demo").ok
        except requests.ConnectionError:
            return False

    command = ["otree", "devserver", f"127.0.0.1:{port}"]
    with subprocess.Popen(command, cwd=project, env=ENVIRONMENT, start_new_session=True) as server:
        try:
            wait_until(is_up, "the devserver")
            order = {"session_config_name": "human_investor", "num_participants": 1}
            session = requests.post(f"{url}/api/sessions", json=order).json()
            visitor = Visitor(session["session_wide_url"]).play_rounds(1)
            assert "You sent 10" in visitor.text
            assert "guilt" not in visitor.html
            assert "<figure>" in requests.get(f"{url}/AdminReport/{session['code']}").text
        finally:
            os.killpg(server.pid, signal.SIGKILL)
