"""Computer partners: one interface, and a small `Strategy` for each kind."""

from model_agent.partners.aims import AIMS, reached_aim
from model_agent.partners.named import NAMED_PARTNERS, PARTNER_NAMES
from model_agent.partners.partner import Partner, PlayedRound, play
from model_agent.partners.spec import Spec, check_spec
from model_agent.partners.strategy import Strategy, Turn, certainly

__all__ = [
    "AIMS",
    "NAMED_PARTNERS",
    "PARTNER_NAMES",
    "Partner",
    "PlayedRound",
    "Spec",
    "Strategy",
    "Turn",
    "certainly",
    "check_spec",
    "play",
    "reached_aim",
]
