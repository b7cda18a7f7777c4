"""From many people's likelihoods to populations, predictions and tests.

population   a distribution over the paper's grid, and the priors that have names
likelihoods  every person's likelihood of every setting, as one array
mixing       the population that makes those people most probable
"""

from model_agent.people.population import PRIORS, Population, Prior, resolve_prior

__all__ = ["PRIORS", "Population", "Prior", "resolve_prior"]
