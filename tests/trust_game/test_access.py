"""What the server gives to somebody who has no login, or only their own link."""

import asyncio
import json
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
import requests
import websockets

from mrt.study.project import child_environment
from tests.support.commands import prolific_id
from tests.support.server import LiveServer
from tests.support.visitor import Visitor

# Asked of the application itself, so that a route that is added later is tested too.
LIST_ROUTES = """
import json, otree.main
otree.main.setup()
import otree.asgi, trust_game.server.app
trust_game.server.app.build()
print(json.dumps([[type(route).__name__, route.path] for route in otree.asgi.app.routes]))
"""
FOR_PARTICIPANTS = (
    "/p/", "/online", "/room/", "/try/", "/join/", "/InitializeParticipant/", "/login", "/logout",
    "/OutOfRangeNotification/", "/GBATInactive", "/MTurkStart/", "/browser_bot_start", "/SaveDB",
    "/favicon.ico",
)  # fmt: skip
# If their guard failed, these would call other hosts.
NEVER_OPENED = re.compile("/server_check|MTurk")


@pytest.fixture(scope="module")
def routes(study):
    listing = subprocess.run(
        [sys.executable, "-c", LIST_ROUTES],
        cwd=study.folder / ".server",
        env=child_environment(OTREE_IN_MEMORY="1"),
        capture_output=True,
        check=True,
    )
    every = json.loads(listing.stdout.splitlines()[-1])
    return [(kind, path) for kind, path in every if not NEVER_OPENED.search(path)]


@pytest.fixture
def private(study):
    """What would give other people's data away."""
    people = (study.writer, study.playing, study.patient, study.control)
    words = [prolific_id(1), prolific_id(3), "patient-07", "Müller", "belief_guilt"]
    return [*words, *(person.code for person in people), *study.server.credentials.values()]


def filled(path, study):
    values = {"room_name": "lab", "config_name": "study", "anonymous_code": "guessed"}
    return re.sub(r"\{(\w+).*?\}", lambda name: values.get(name[1], study.session["code"]), path)


def talk(server, path, message, cookies=None):
    """What a websocket answers to a message that is sent at once."""

    async def exchange():
        headers = {"Cookie": "; ".join(map("=".join, cookies.items()))} if cookies else {}
        address = f"ws://127.0.0.1:{server.port}{path}"
        async with websockets.connect(address, extra_headers=headers, max_size=None) as socket:
            try:
                await socket.send(json.dumps(message))
                return await asyncio.wait_for(socket.recv(), 120)
            except websockets.ConnectionClosed as closed:
                return closed.code

    with ThreadPoolExecutor(1) as thread:  # Playwright's event loop may be running in this one.
        return thread.submit(asyncio.run, exchange()).result()


@pytest.mark.parametrize("headers", [{}, {"otree-rest-key": ""}, {"otree-rest-key": "guessed"}])
def test_no_page_export_or_rest_route_answers_without_a_login(study, routes, private, headers):
    guarded = [p for kind, p in routes if kind == "Route" and not p.startswith(FOR_PARTICIPANTS)]
    assert {"/ExportWide", "/api/export_app_custom", "/AdminReport/{code}"} <= set(guarded)
    for path in guarded:
        for method in ("GET", "POST"):
            address = f"{study.server.url}{filled(path, study)}?app=trust_game"
            answer = requests.request(method, address, headers=headers, timeout=120)
            at_login = answer.url == f"{study.server.url}/login"
            assert at_login or answer.status_code in (403, 405), (method, path, answer.status_code)
            assert not [word for word in private if word in answer.text], (method, path)


def test_the_same_routes_give_data_to_the_admin(study):
    server, admin, code = study.server, study.server.admin(), study.session["code"]
    for path in ("/ExportWide", f"/AdminReport/{code}", f"/SessionPayments/{code}"):
        assert "patient-07" in admin.get(server.url + path).text
    assert "patient-07" in server.rest("GET", f"/api/sessions/{code}").text
    order = {"app_name": "trust_game", "is_custom": True}
    assert "belief_guilt" in talk(server, "/export", order, admin.cookies.get_dict())


@pytest.mark.parametrize("password", ["", "admin", "guessed"])
def test_a_wrong_password_is_no_login(study, password):
    client, url = requests.Session(), study.server.url
    form = dict(
        re.findall(r'type="hidden" name="(\w+)" value="(\w+)"', client.get(f"{url}/login").text)
    )
    assert client.post(f"{url}/login", form | {"username": "admin", "password": password}).ok
    assert client.get(f"{url}/ExportWide").url == f"{url}/login"


def test_admin_websockets_neither_answer_nor_obey_without_a_login(study, copy):
    code = study.session["code"]
    order = {"session_config": "study", "num_participants": "1"}
    with LiveServer(copy) as server:
        sessions, trials = server.rest("GET", "/api/sessions").json(), server.export()
        for path, message in (
            ("/export", {"app_name": "trust_game", "is_custom": True}),
            ("/export", {}),
            (f"/session_monitor/{code}", {}),
            ("/room_without_session/lab", {}),
            ("/delete_sessions", [code]),
            ("/create_session", order),
            ("/create_demo_session", order),
        ):
            assert talk(server, path, message) == 1008, path
        assert server.rest("GET", "/api/sessions").json() == sessions
        assert server.export() == trials


def test_open_routes_and_files_give_nothing_away(study, routes, private):
    paths = [filled(p, study) for kind, p in routes if kind == "Route" and p != "/logout"]
    files = ("db.sqlite3", "credentials.json", "settings.json", "roster.csv")
    paths += [f"{folder}{name}" for name in files for folder in ("/", "/static/", "/static/..%2f")]
    paths += [f"/static/..%2f..%2f{name}" for name in files]
    for path in paths:
        answer = requests.get(study.server.url + path, timeout=120)
        assert not [word for word in private if word in answer.text + answer.url], path


def test_a_participants_link_shows_nobody_elses(study, copy, private):
    with LiveServer(copy) as server:
        visitor = Visitor(server.online_link(prolific_id(50)))
        seen = [visitor.html]
        while visitor.page != "End":
            seen.append(visitor.step().html + str(visitor.response.headers))
        # Nor does a cookie that was earned by playing, or a link altered to name somebody else.
        own_link = server.lab_link("control-02")
        for link in (
            f"{server.url}/ExportWide",
            f"{server.url}/report",
            own_link.replace("control-02", "patient-07"),
            f"{server.url}/room/lab?participant_label=patient-07",
            f"{server.url}/online?PROLIFIC_PID={prolific_id(1)}",
            f"{server.url}/online?PROLIFIC_PID=patient-07",
        ):
            assert visitor.open(link).page is None, link
            seen.append(visitor.html)
    assert not [word for word in private if word in "".join(seen)]


def test_the_online_link_does_not_open_a_lab_participants_game(tmp_path):
    (tmp_path / "study").mkdir()
    (tmp_path / "study" / "roster.csv").write_text("label\npatient-07\n")
    with LiveServer(tmp_path / "study", {"conditions": {"roster": "roster.csv"}}) as server:
        server.create_session(room="lab")
        patient = Visitor(server.lab_link("patient-07")).play_rounds(1)
        assert patient.code not in Visitor(server.online_link("patient-07")).url
