"""One study that simulated people have played in every way, and a PostgreSQL to throw away."""

import itertools
import shutil
import time
from contextlib import closing
from types import SimpleNamespace

import psycopg2
import pytest

from mrt.data.backups import back_up
from mrt.errors import UserError
from mrt.loadtest.cluster import scratch_postgresql
from mrt.study.folder import StudyFolder
from mrt.study.postgresql import find_program
from tests.support.commands import arrive, mrt, prolific_id
from tests.support.server import LiveServer
from tests.support.visitor import Visitor

SETTINGS = {
    "conditions": {"roster": "roster.csv"},
    "game": {"cover_story": True, "thinking_seconds": [0.01, 0.02]},
    "pay": {"currency": "USD", "show_up_fee": 5, "per_point": 0.015},
}
ROSTER = (
    "label,group,age,note\n"
    'patient-07,patient,31,"=1+1 ""left""\thanded"\n'
    "control-02,control,44,sibling of PATIENT-07\n"
)
PROLIFIC_STUDY = prolific_id(900)
ANSWER = f'=HYPERLINK("x")\n<b>Müller</b>, {prolific_id(1).upper()}@email.prolific.com'


@pytest.fixture(scope="session", autouse=True)
def _no_real_database():
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("DATABASE_URL", raising=False)
        yield


def _play_slowly(player):
    """Long enough on each page for the partner's pause to end."""
    while player.page != "End":
        time.sleep(player.pause + 0.002)
        player.step()


@pytest.fixture(scope="session")
def study(tmp_path_factory):
    """Its `server` stays up. Tests that change anything use `copy`."""
    folder = tmp_path_factory.mktemp("played") / "study"
    folder.mkdir()
    (folder / "roster.csv").write_text(ROSTER)
    with LiveServer(folder, SETTINGS) as server:

        def online(number):
            link = server.online_link(
                prolific_id(number), PROLIFIC_STUDY, prolific_id(100 + number)
            )
            return arrive(server, link, seed=number)

        people = SimpleNamespace(server=server, folder=folder)
        people.writer = online(1)
        people.writer.play("Questions")
        people.writer.step(answer_comments=ANSWER)
        people.writer.play()
        people.withdrawn = online(2)
        people.withdrawn.play("Debrief")
        people.withdrawn.step(data="withdraw")
        people.playing = online(3)
        people.playing.play(rounds=3)
        people.declined = online(4)
        people.declined.step(consent="no")
        people.undecided = online(5)
        people.undecided.play("Debrief")

        people.session = server.create_session("human_trustee", slots=2, room="lab", seed="5")
        people.patient = arrive(server, server.lab_link("patient-07"))
        _play_slowly(people.patient)
        server.create_session("human_investor", room="lab")
        people.control = arrive(server, server.lab_link("control-02"))
        _play_slowly(people.control)
        people.without_script = Visitor(server.try_link("investor")).play(choose=min)
        yield people


@pytest.fixture(scope="session")
def exported(study, tmp_path_factory):
    """The study's export, made while its server ran."""
    out = tmp_path_factory.mktemp("exported") / "data"
    mrt("export", study.folder, "--out", out)
    return out


@pytest.fixture
def copy(study, tmp_path):
    """A study folder of the test's own, with the same people in it."""
    back_up(StudyFolder(study.folder), tmp_path / "copy")
    return tmp_path / "copy"


@pytest.fixture
def export_copy(exported, tmp_path):
    return shutil.copytree(exported, tmp_path / "data")


@pytest.fixture(scope="session")
def needs_postgresql():
    try:
        find_program("initdb")
    except UserError as error:
        pytest.skip(str(error))


@pytest.fixture(scope="session")
def new_database(needs_postgresql):
    """Makes an empty PostgreSQL database, and returns its address."""
    numbers = itertools.count()
    with scratch_postgresql() as url, closing(psycopg2.connect(url)) as connection:
        connection.autocommit = True

        def create():
            name = f"study{next(numbers)}"
            connection.cursor().execute(f"CREATE DATABASE {name}")
            return f"{url.rpartition('/')[0]}/{name}"

        yield create


@pytest.fixture(params=["sqlite", "postgresql"])
def database(request):
    """The environment that selects each kind of database."""
    if request.param == "sqlite":
        return {}
    return {"DATABASE_URL": request.getfixturevalue("new_database")()}
