"""Runs in a scanner, in real Chromium. How exact the onsets are is for the benchmark to say."""

import json
import re
from contextlib import chdir

import pytest

from model_agent import Params, Rules, replay
from model_agent.params import PARAMETERS
from mrt.tables import read_games
from tests.support import ROOT
from tests.support.commands import bids_errors, mrt, rows
from tests.support.scanner import SCANNER, answer, scanner_study, screen, trigger
from tests.support.server import GAME_ONLY, LiveServer, wait_until
from tests.support.tabs import code_of, visit
from tests.support.visitor import Visitor


@pytest.fixture(scope="module")
def scanner(tmp_path_factory):
    with scanner_study(tmp_path_factory.mktemp("scanner") / "study") as server:
        yield server


def test_two_runs_from_consent_elsewhere_to_bids(scanner, new_tab, tmp_path):
    scanner.create_session(slots=1, room="lab", scanner_session="pre")
    elsewhere = Visitor(scanner.lab_link("sub-07")).play("Instructions")
    assert "neither of you earns anything" in elsewhere.text
    assert elsewhere.play("Start").submit().page == "Start"
    tab = visit(new_tab, scanner.lab_link("sub-07"))
    tab.keyboard.press("2")
    assert tab.locator("kbd.works").all_inner_texts() == ["higher"]
    sent = []
    for game in (1, 2):
        page = tab.url
        trigger(tab, times=2)
        for number in (1, 2, 3):
            if (game, number) == (1, 2):
                screen(tab, 2, ".amounts")
                tab.keyboard.press("2")
                assert "Too slow" in screen(tab, 2, "p:text('Too slow')").inner_text()
                sent.append(None)
            else:
                sent.append(answer(tab, number, "2", "5", "2", "1"))
            assert tab.url == page
        assert tab.evaluate("getComputedStyle(document.body).cursor") == "none"
        tab.wait_for_url(lambda url, page=page: url != page)
    assert "/End/" in tab.url

    logged = scanner.logged(participant=code_of(tab))
    assert [row["investment" if row["role"] == "investor" else "return"] for row in logged] == sent
    missed = logged[1]
    assert (missed["missed"], missed["had_choice"], missed["investor_payoff"]) == (1, 0, 0)
    assert missed["response_time"] is missed["return"] is missed["p_0"] is None
    assert [row["cursor_moves"] for row in logged] == [3, 1, 3, 3, 3, 3]
    assert [row["planned_choice_onset"] for row in logged[:3]] == [1, 4.5, 8.25]
    assert all(row["choice_onset"] > row["planned_choice_onset"] - 0.02 for row in logged)
    params = Params("trustee", **{name: logged[0][f"partner_{name}"] for name in PARAMETERS})
    amounts = ([logged[n][name] for n in (0, 2)] for name in ("investment", "return"))
    replayed = replay(params, *amounts, rules=Rules(rounds=3), missed=[2])
    assert replayed["p_0"].iloc[-1] == pytest.approx(logged[2]["p_0"])

    out = tmp_path / "data"
    mrt("export", scanner.folder, "--out", out)
    folder = out / "bids" / "sub-07" / "ses-pre" / "func"
    first, second = (rows(folder / f"sub-07_ses-pre_task-trust_run-{n}_events.tsv") for n in (1, 2))
    assert [event["trial_type"] for event in first[2:4]] == ["missed", "too_slow"]
    assert [event["planned_onset"] for event in second[:2]] == ["1", "3"]
    triggers = [float(row["onset"]) for row in rows(out / "triggers.csv", game_number="2")]
    assert len(triggers) == 5 and triggers[0] < triggers[1] == 0 < triggers[2]
    [subject] = rows(out / "bids" / "participants.tsv")
    assert (subject["participant_id"], subject["age"], subject["sex"]) == ("sub-07", "31", "female")
    assert bids_errors(out / "bids") == []
    assert [game.missed for game in read_games(out / "trials.csv")] == [(2,), ()]

    mrt("fit", out, "--out", tmp_path / "my-fit", "--max-plan", "1", "--workers", "1")
    tutorial = (ROOT / "docs" / "tutorial.md").read_text("utf-8")
    with chdir(tmp_path):
        exec("\n".join(re.findall(r"```python\n(.*?)```", tutorial, re.DOTALL)), {})
    design = rows(tmp_path / "sub-07_ses-pre_task-trust_run-1_design.csv")
    assert {"choice", "outcome", "missed", "prediction_error"} <= set(design[0])
    assert any(abs(float(volume["prediction_error"])) > 1e-6 for volume in design)


def test_a_run_restarts_at_the_next_trigger_after_a_reload_or_a_kill(scanner, new_tab):
    session = scanner.create_session("human_trustee", partner="constant", plan=1)
    tab = visit(new_tab, Visitor(session["session_wide_url"]).play("Start").url)
    trigger(tab, times=2)
    sent = [answer(tab, 1, "1")]
    wait_until(lambda: scanner.logged(participant=code_of(tab)), "the choice to be stored")
    tab.reload()
    assert "interrupted" in tab.inner_text("#ready")
    trigger(tab, times=2)
    screen(tab, 2, ".amounts")
    scanner.kill()
    sent.append(answer(tab, 2, "2"))
    tab.wait_for_timeout(3000)
    scanner.start()
    tab.wait_for_selector("#ready")
    tab.wait_for_timeout(300)
    trigger(tab, times=2)
    assert f"You sent back {sent[1]}" in screen(tab, 2, ".tiles").inner_text()
    sent.append(answer(tab, 3))
    tab.wait_for_url("**/End/*")
    logged = scanner.logged(participant=code_of(tab))
    assert [(row["return"], row["run"], row["run_cause"]) for row in logged] == list(
        zip(sent, (1, 2, 3), ("start", "reload", "connection"), strict=True)
    )
    assert {row["planned_choice_onset"] for row in logged} == {1}
    assert logged[1]["retries"] > 0 and logged[2]["run_offset"] > logged[1]["run_offset"] > 0


def test_the_browser_is_told_one_round_at_a_time_and_repeats_change_nothing(scanner):
    session = scanner.create_session("human_trustee", partner="constant", plan=1)
    visitor = Visitor(session["session_wide_url"]).play("Start")

    def ask(action, **fields):
        return visitor.submit(action=action, origin=1000, **fields).response.json()

    assert ask("choose", round=1, amount=0) == {"reload": True}
    opened = ask("open")
    assert ask("open") == opened and len(opened["amounts"]) == 5
    assert set(opened) == {"round", "slot", "amounts", "cursor", "screen", "recap", "recap_until"}
    assert ask("choose", round=1, amount=99) == ask("choose", round=2, amount=0) == {"reload": True}
    assert ask("choose", round=1, amount=0) == ask("choose", round=1, amount=opened["amounts"][4])
    assert ask("end") == {} and visitor.reload().page == "Start"
    [row] = scanner.logged(participant=visitor.code)
    assert (row["return"], row["cursor_start"]) == (0, opened["cursor"])
    assert len(json.loads(scanner.person(visitor)["scanner_runs"])) == 1


def test_one_key_for_each_amount_on_a_mirrored_screen(tmp_path, new_tab):
    options = {"grid_keys": list("abcde"), "mirrored": True, "photodiode": True, "trigger": "t"}
    settings = {"path": GAME_ONLY, "rules": {"length_known": False}, "scanner": SCANNER | options}
    with LiveServer(tmp_path / "study", settings) as server:
        tab = visit(new_tab, server.try_link("investor"))
        tab.keyboard.press("t")
        assert not re.search(r"\bof\b", screen(tab, 1, ".amounts").inner_text())
        tab.keyboard.press("d")
        assert tab.evaluate("getComputedStyle(patch).backgroundColor") == "rgb(255, 255, 255)"
        assert tab.evaluate("getComputedStyle(run).transform").startswith("matrix(-1,")
        [row] = wait_until(server.logged, "the choice")
        assert (row["investment"], row["cursor_start"]) == (15, None)
