"""From many people's likelihoods to populations, predictions and tests.

records, likelihoods          a game as one player lived it; everybody's likelihoods as one array
population, mixing, estimates a distribution over the grid; its estimation; intervals and posteriors
differences, reliability      tests of groups, conditions and covariates; retest
models, prediction            what a model must do; scoring it on people whom it has not seen
extended, habits, history     the two models that predict best, and `players` who follow them
rivals                        simpler theories
regressors                    beliefs and irritation, averaged over a posterior
cohort, analysis              all of that for one role, and for a whole study
conclusions, methods          the same in sentences

Beyond the priors, names load on first use, so that a live game does not wait for scipy or pandas.
"""

import importlib
from typing import TYPE_CHECKING, Any

from model_agent.people.population import PRIORS, Population, Prior, resolve_prior

if TYPE_CHECKING:
    from model_agent.people.analysis import Analysis, analyse
    from model_agent.people.differences import (
        compare_conditions,
        compare_covariate,
        compare_groups,
    )
    from model_agent.people.estimates import fit_population
    from model_agent.people.likelihoods import Likelihoods
    from model_agent.people.models import Rival
    from model_agent.people.players import draw_player
    from model_agent.people.records import Record, Side, Situation
    from model_agent.people.regressors import averaged_regressors
    from model_agent.people.reliability import retest

_HOMES = {
    "Analysis": "analysis",
    "Likelihoods": "likelihoods",
    "Record": "records",
    "Rival": "models",
    "Side": "records",
    "Situation": "records",
    "analyse": "analysis",
    "averaged_regressors": "regressors",
    "compare_conditions": "differences",
    "compare_covariate": "differences",
    "compare_groups": "differences",
    "draw_player": "players",
    "fit_population": "estimates",
    "retest": "reliability",
}

__all__ = [
    "PRIORS", "Analysis", "Likelihoods", "Population", "Prior", "Record", "Rival", "Side",
    "Situation", "analyse", "averaged_regressors", "compare_conditions", "compare_covariate",
    "compare_groups", "draw_player", "fit_population", "resolve_prior", "retest",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'model_agent.people' has no attribute {name!r}")
    return getattr(importlib.import_module(f"model_agent.people.{_HOMES[name]}"), name)
