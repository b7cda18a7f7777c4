"""The lab room, the roster and the admin report."""

import re

import requests

from tests.support.visitor import Visitor


def report(server, session):
    response = server.admin().get(f"{server.url}/AdminReport/{session['code']}")
    assert response.ok
    return response.text


def table_rows(page, name):
    body = re.search(rf'id="{name}".*?<tbody>(.*?)</tbody>', page, re.DOTALL)[1]
    return [" ".join(re.sub("<[^>]+>", " ", row).split()) for row in body.split("</tr>")[:-1]]


def csrf(page):
    return dict(re.findall(r'type="hidden" name="(csrf\w+)" value="(\w+)"', page))


def test_a_seat_keeps_its_link_and_is_a_new_person_in_each_session(standard):
    link = standard.lab_link("seat01")
    standard.create_session(slots=1, room="lab")
    first = Visitor(link).play_rounds(1)
    assert Visitor(link).url == first.url
    standard.create_session(slots=1, room="lab")
    second = Visitor(link)
    assert second.page == "Consent"
    second.step()
    rows = standard.export("participants", label="seat01")
    assert [(row["participant"], row["entry"]) for row in rows] == [
        (first.code, "lab"),
        (second.code, "lab"),
    ]
    room = standard.admin().get(f"{standard.url}/room_with_session/lab").text
    assert link in room.replace("&amp;", "&")


def test_one_seat_link_does_not_open_another_seat(standard):
    standard.create_session(slots=2, room="lab")
    link = standard.lab_link("seat03")
    for guess in (link.replace("seat03", "seat04"), link.split("&")[0], link.split("?")[0]):
        assert (
            "This link does not work"
            in Visitor(f"{guess}{'&' if '?' in guess else '?'}welcome_page_ok=1").text
        )
    assert "This link does not work" in Visitor(f"{standard.url}/try/0123456789/investor").text


def test_blocks_are_balanced_within_each_group_of_the_roster_across_sessions(elaborate):
    assert "Roster: 9 patient, 9 control" in elaborate.output
    room = f"{elaborate.url}/room/lab?participant_label="
    assert "We do not know that label" in Visitor(f"{room}seat01").text
    for numbers in ((1, 2, 3), (4, 5, 6, 7, 8)):
        session = elaborate.create_session(slots=20, room="lab")
        for number in numbers:
            Visitor(f"{room}p-{number}").step()
            Visitor(f"{room}+C-{number}").step()
    for group in ("patient", "control"):
        rows = elaborate.export("participants", group=group)
        assert [row["covariate_age"] for row in rows] == [str(age) for age in range(21, 29)]
        assert len({row["condition"] for row in rows[:4]}) == 4
        assert len({row["condition"] for row in rows[4:]}) == 4
    cells = [
        row for row in table_rows(report(elaborate, session), "conditions") if "patient" in row
    ]
    assert [row.split()[-1] for row in cells] == ["2"] * 4

    earlier = Visitor(f"{room}p-1")
    assert earlier.page == "Instructions"
    earlier.play()
    assert {row["group"] for row in elaborate.export(participant=earlier.code)} == {"patient"}
    assert "already taken part" in Visitor(f"{room}p-1").text


def test_the_report_shows_who_is_where_who_has_stalled_and_their_games(elaborate, bare):
    session = elaborate.create_session("human_investor", slots=3, partner="probe")
    playing = Visitor(session["session_wide_url"]).play_rounds(2).step()
    Visitor(session["session_wide_url"]).submit(consent="no")
    page = report(elaborate, session)
    stalled, declined = table_rows(page, "people")
    assert stalled.startswith(f"{playing.code} investor-probe active, stalled round 3, choosing")
    assert "no consent last page" in declined
    assert table_rows(page, "conditions") == ["investor-probe 1 0"]
    titles = " ".join(re.findall("<figcaption>(.*?)</figcaption>", page))
    for plot in ("Points sent", "irritation", "their guilt", "expected bits", "posterior: guilt"):
        assert plot in titles
    playing.step()
    first_line = re.search(r'<g stroke="[^"]+"><path d="([^"]+)"', report(elaborate, session))[1]
    assert first_line == "M34 53L56 53L78 53"  # Three investments of 10, on a scale up to 20.

    session = bare.create_session("human_trustee")
    Visitor(session["session_wide_url"]).play_rounds(1)
    page = report(bare, session)
    assert "stalled" not in table_rows(page, "people")[0]
    assert "Probe" not in page
    assert bare.admin().get(f"{bare.url}/report").url.endswith(session["code"])


def test_advancing_from_the_admin_page_invents_nothing(standard):
    session = standard.create_session("human_investor", slots=3)
    consenting = Visitor(session["session_wide_url"])
    choosing = Visitor(session["session_wide_url"]).play("Choice")
    admin = standard.admin()
    monitor = admin.get(f"{standard.url}/SessionMonitor/{session['code']}").text
    slots = standard.rest("POST", f"/api/get_session/{session['code']}", json={}).json()
    for slot in slots["participants"]:
        form = {**csrf(monitor), "selected_participant": slot["code"]}
        assert admin.post(f"{standard.url}/AdvanceSession/{session['code']}", form).ok
    choosing.submit(timeout_happened=1)

    assert (consenting.reload().page, choosing.reload().page) == ("Consent", "Choice")
    assert standard.export(session=session["code"]) == []
    assert len(standard.export("participants", session=session["code"])) == 2


def test_the_experimenter_can_end_a_game_and_nobody_else_can(standard):
    session = standard.create_session("human_investor")
    visitor = Visitor(session["session_wide_url"]).play_rounds(2).step()
    action = f"{standard.url}/end_game/{visitor.code}"
    assert "/login" in requests.post(action).url
    assert "/login" in requests.get(f"{standard.url}/report").url
    admin = standard.admin()
    assert admin.post(action).status_code == 403
    assert visitor.reload().page == "Choice"

    page = admin.get(f"{standard.url}/AdminReport/{session['code']}").text
    assert admin.post(action, csrf(page)).ok
    assert "The researcher has ended the game" in visitor.submit(amount=5).text
    [row] = standard.export("participants", participant=visitor.code)
    assert (row["status"], row["rounds_played"]) == ("stopped", "2")


def test_the_report_draws_a_large_session_a_few_games_at_a_time(bare):
    session = bare.create_session("human_investor", slots=17, partner="constant", plan=1)
    for _ in range(17):
        Visitor(session["session_wide_url"]).play_rounds(1)
    first, second = report(bare, session), report(bare, session)
    assert (first.count('class="game"'), second.count('class="game"')) == (15, 17)
    assert "still to be drawn: 2." in first
    assert "still to be drawn" not in second
