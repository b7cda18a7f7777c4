"""The I-POMDP player of Hula et al. (2018) for the multi-round trust game.

>>> params = Params(role="trustee", guilt=0.4, tom=1, plan=2, beta=1 / 3,
...                 risk_aversion=1.0, irritability=0.5, awareness=2)
>>> replay(params, investments=[20, 0, 0], returns=[30, 0, 0])["irritation"].tolist()
[0.0, 0.5, 1.0]

Names load on first use, so that a program which needs only the rules does not wait for numba.
"""

import importlib
from typing import TYPE_CHECKING, Any

from model_agent.params import Params, SettingError
from model_agent.rules import Rules
from model_agent.version import __version__

if TYPE_CHECKING:
    from model_agent.agent import Agent
    from model_agent.estimating import estimate
    from model_agent.fitting import Fit, fit
    from model_agent.partners import Partner
    from model_agent.planner import is_compiled, warm_up
    from model_agent.replaying import replay
    from model_agent.simulation import simulate

__all__ = [
    "Agent",
    "Fit",
    "Params",
    "Partner",
    "Rules",
    "SettingError",
    "__version__",
    "estimate",
    "fit",
    "is_compiled",
    "replay",
    "simulate",
    "warm_up",
]

_HOMES = {
    "Agent": "agent",
    "Fit": "fitting",
    "Partner": "partners",
    "estimate": "estimating",
    "fit": "fitting",
    "is_compiled": "planner",
    "replay": "replaying",
    "simulate": "simulation",
    "warm_up": "planner",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'model_agent' has no attribute {name!r}")
    return getattr(importlib.import_module(f"model_agent.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
