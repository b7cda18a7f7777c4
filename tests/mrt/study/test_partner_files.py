import pytest

from mrt.errors import UserError
from mrt.study.partner_files import read_partners

HEADER = "game,round,investment,return\n"
FINISHED = "".join(f"007,{t},20,30\n" for t in range(1, 11))


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "games.csv").write_text(HEADER + FINISHED + "8,1,10,15\n")
    (tmp_path / "json.py").write_text("")
    return tmp_path


@pytest.mark.parametrize("choice", [{"skip_unfinished": True}, {"games": ["007"]}])
def test_recorded_games_become_plain_grid_actions(folder, choice):
    spec = read_partners({"old": {"file": "games.csv", **choice}}, folder)["old"]
    assert spec == {"kind": "yoked", "recorded": {"007": ((4, 3),) * 10}}


def test_a_partner_may_suit_one_role_only(folder):
    assert read_partners({"deep": {"tom": 4}}, folder) == {"deep": {"tom": 4}}


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"file": "games.csv"}, "game 8 in games.csv has only 1 rounds. Set skip_unfinished"),
        ({"file": "games.csv", "games": ["7"]}, "games.csv has no game '7'"),
        ({"file": "absent.csv"}, "There is no file"),
        ({"class": "absent:Partner"}, "has no such file"),
        ({"class": "json:Partner"}, "Python already has a module called json: rename json.py"),
        ({"guilt": 0.7}, "guilt must be one of 0, 0.4, 1"),
        ("probe", "it must be a table of settings"),
    ],
)
def test_a_mistake_is_named_with_its_table(folder, table, message):
    with pytest.raises(UserError, match=rf"\[partners.mine\]: .*{message}"):
        read_partners({"mine": table}, folder)


def test_a_built_in_name_cannot_be_redefined(folder):
    with pytest.raises(UserError, match="that name is built in"):
        read_partners({"default": {"guilt": 1}}, folder)


def test_a_class_that_fails_late_in_a_game_is_caught_before_the_study(folder):
    (folder / "late_partner.py").write_text(
        "from model_agent.partners import Strategy\n"
        "class Late(Strategy):\n"
        "    def policy(self, turn):\n"
        "        return [[0.2] * 5 for _ in range(10)][turn.round]\n"
    )
    with pytest.raises(UserError, match=r"failed as investor in round 10 .*IndexError"):
        read_partners({"mine": {"class": "late_partner:Late"}}, folder)


def test_a_class_file_with_a_syntax_error_is_named(folder):
    (folder / "typo_partner.py").write_text("def broken(:")
    with pytest.raises(UserError, match=r"could not be loaded \(SyntaxError.*line 1"):
        read_partners({"mine": {"class": "typo_partner:Partner"}}, folder)
