"""A yoked partner's file: advice that fits the settings, and only about the games in use."""

import pytest

from model_agent.params import SettingError
from model_agent.rules import Rules
from mrt.errors import UserError
from mrt.study.recorded_games import with_recorded_games
from tests.support.games import GAMES, long_table

CLEAN = long_table(GAMES)


@pytest.fixture
def recorded(tmp_path):
    def read(text, *rules, **settings):
        (tmp_path / "a.csv").write_text(text, encoding="utf-8")
        return with_recorded_games({"file": "a.csv", **settings}, tmp_path, *rules)["recorded"]

    return read


def test_a_broken_game_matters_only_if_it_is_used(recorded):
    broken = CLEAN.replace("p2,Nord,3,20,30", "p2,Nord,3,20,61")
    assert recorded(broken, games=["007"]) == {"007": GAMES[0].actions}
    with pytest.raises(SettingError, match=r"game p2, row 24: .*games = \[") as error:
        recorded(broken)
    assert "--" not in str(error.value)


def test_advice_names_settings_that_work(recorded):
    renamed = CLEAN.replace("return", "back")
    with pytest.raises(UserError, match="Name it with return_column"):
        recorded(renamed)
    assert recorded(renamed, return_column="back")["p2"] == GAMES[2].actions
    shares = "game,round,investment,return\na,1,0.5,0.5\n"
    with pytest.raises(UserError, match='add units = "proportions"'):
        recorded(shares, Rules(rounds=1))
    assert recorded(shares, Rules(rounds=1), units="proportions") == {"a": ((2, 3),)}


def test_the_games_must_be_as_long_as_the_studys(recorded):
    with pytest.raises(SettingError, match="has only 10 rounds"):
        recorded(CLEAN, Rules(rounds=12))
    with pytest.raises(SettingError, match="has 10 rounds, but the game to be played has 8"):
        recorded(CLEAN, Rules(rounds=8))


def test_a_file_can_have_other_stakes_than_the_study(recorded):
    assert recorded(CLEAN, Rules(endowment=100), endowment=20)["7"] == GAMES[1].actions
