import pytest

from tests.support.games import GAMES, long_table

STEADY_GAME = "game,round,investment,return\n" + "".join(f"g,{n},10,15\n" for n in range(1, 11))


@pytest.fixture
def games_file(tmp_path):
    path = tmp_path / "games.csv"
    path.write_text(long_table(GAMES), encoding="utf-8")
    return path
