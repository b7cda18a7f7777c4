import pytest

from tests.support.games import GAMES, long_table


@pytest.fixture
def games_file(tmp_path):
    path = tmp_path / "games.csv"
    path.write_text(long_table(GAMES), encoding="utf-8")
    return path
