"""Made-up games, and ways to write them down and to run commands on them."""

import csv

from typer.testing import CliRunner

from mrt.cli import build_app
from mrt.tables import Game

GAMES = [
    Game(
        "007", (10, 12, 15, 20, 20, 5, 0, 8, 10, 3), (15, 18, 22.5, 30, 5, 9, 0, 12, 10, 0), "Süd"
    ),
    Game("7", (5, 5, 10, 2, 0, 0, 5, 10, 15, 20), (7.5, 0, 4, 1, 0, 0, 10, 20, 20, 0), "Süd"),
    Game("p2", (20,) * 10, (30,) * 9 + (0,), "Nord"),
    Game("p10", (15, 15, 10, 10, 5, 5, 5, 0, 0, 0), (10, 9, 5, 5, 0, 2, 1, 0, 0, 0), "Nord"),
]
HEADER = ["game", "group", "round", "investment", "return"]


def long_rows(games):
    return [
        [game.id, game.group, number, x, y]
        for game in games
        for number, (x, y) in enumerate(zip(game.investments, game.returns, strict=True), 1)
    ]


def table(rows, delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


def long_table(games, delimiter=","):
    return table([HEADER, *long_rows(games)], delimiter)


def read_csv(path, delimiter=","):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter=delimiter))


def mrt(command, *arguments):
    """Run a command in this process, on one core. Errors are raised. Returns what it printed."""
    line = [command, "--workers", "1", *map(str, arguments)]
    result = CliRunner().invoke(build_app((command,)), line, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output
