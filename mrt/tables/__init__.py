"""Reading users' tables: `cells` gives the rows of any file, and `read_games` its games."""

from mrt.tables.games import Game, GameFile, Problem
from mrt.tables.reader import read_game_file, read_games
from mrt.tables.units import Units

__all__ = ["Game", "GameFile", "Problem", "Units", "read_game_file", "read_games"]
