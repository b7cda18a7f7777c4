import pytest

from mrt.tables import read_game_file
from tests.mrt.tables.layouts import save


@pytest.fixture
def read(tmp_path):
    """Write rows to a file, and read it with the given options."""
    return lambda rows, form=",", **options: read_game_file(
        save(tmp_path / "games.csv", rows, form), **options
    )
