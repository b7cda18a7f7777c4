"""Trying designs on simulated people before any real one plays.

people       who they are, and how they choose
players      one game of one of them, fitted
summary      what a design's games come to, with intervals
reliability  how well a second play of a design repeats the first
power        two groups that differ, and how often a Welch test would find that
detection    how often the test of `mrt fit` would
"""

from model_agent.pilots.detection import fit_power
from model_agent.pilots.people import Crowd, Person, draw_person
from model_agent.pilots.players import Method, fitted_game, pilot_game
from model_agent.pilots.power import group_shares, power
from model_agent.pilots.reliability import reliability
from model_agent.pilots.summary import behaviour, information, plausibility, trajectories

__all__ = [
    "Crowd",
    "Method",
    "Person",
    "behaviour",
    "draw_person",
    "fit_power",
    "fitted_game",
    "group_shares",
    "information",
    "pilot_game",
    "plausibility",
    "power",
    "reliability",
    "trajectories",
]
