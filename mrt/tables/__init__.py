"""Reading users' tables: `cells` gives the rows of any file, and `read_games` its games."""

from mrt.tables.games import Game, GameFile, Person, Problem
from mrt.tables.reader import read_game_file, read_games
from mrt.tables.units import Units

__all__ = ["Game", "GameFile", "Person", "Problem", "Units", "read_game_file", "read_games"]
