"""Trying designs on simulated people before any real one plays.

players     who the people are, and one game of one of them
summary     what a design's games come to, with intervals
power       how often a study would find a difference between two groups
"""

from model_agent.pilots.players import draw_person, pilot_game
from model_agent.pilots.power import group_shares, power
from model_agent.pilots.summary import behaviour, information, trajectories

__all__ = [
    "behaviour",
    "draw_person",
    "group_shares",
    "information",
    "pilot_game",
    "power",
    "trajectories",
]
