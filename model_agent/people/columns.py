"""What each column of a cohort's tables means."""

from typing import Final

from model_agent.columns import suffixes
from model_agent.params import PARAMETERS

__all__ = ["POOLED_COLUMNS", "TABLES"]

_ROLE: Final = {"role": "The role that these people played."}
_PARAMETER: Final = {
    "parameter": "One of the seven, or `perilous`: being a trustee with guilt 0 or awareness 0."
}

POOLED_COLUMNS: Final = {
    "pooled_prior": "The prior of the pooled columns: `cohort`, this file's own population for the "
    "role, or `people` where the file is too small for one.",
    "pooled_games": "How many of the person's games in this role the pooled columns rest on.",
    "pooled_nll": "−ln of the probability of all those choices under that prior. The cohort's "
    "prior has seen the person, so held-out figures are in prediction.csv.",
    **{
        f"pooled_mean_{name}": f"Posterior mean of {name}, under that prior." for name in PARAMETERS
    },
    **{f"pooled_sd_{name}": f"Posterior SD of {name}, under that prior." for name in PARAMETERS},
    **{
        f"pooled_posterior_{name}_{end}": f"P({name} = {value:.3g}) under that prior."
        for name in PARAMETERS
        for value, end in suffixes(name).items()
    },
    "pooled_perilous_probability": "Probability that a trustee is perilous, under that prior.",
}

TABLES: Final = {
    "people": {
        "person": "The person's identifier.",
        **_ROLE,
        "group": "Their group, if it is the same in all their games.",
        "nll": "The lowest negative log-likelihood of all their games together, in sample.",
        **{name: f"That best fit's {name}. No prior affects it." for name in PARAMETERS},
        **POOLED_COLUMNS,
    },
    "populations": {
        **_ROLE,
        "group": "The group, if the row is of one group.",
        "condition": "The condition, if the row is of one condition.",
        "people": "How many people the row rests on.",
        **_PARAMETER,
        "value": "A value of the grid, or `mean`.",
        "estimate": "The share of the population that has this value, or the population's mean.",
        "low": "The lower end of its approximate 95% interval.",
        "high": "The upper end.",
        "determined": "On a row of a mean: the part of the variation among people that their games "
        "resolve, from 0 to 1.",
    },
    "prediction": {
        **_ROLE,
        "model": "The model.",
        "nll": "Mean negative log-likelihood of a game, on people whom the model has not seen.",
        "se": "Its standard error, over people.",
        "difference": "`nll` minus that of the best model.",
        "difference_se": "The standard error of that paired difference.",
        "best": "The model of lowest `nll`.",
        "minus_guess": "`nll` minus that of `guess`.",
        "minus_guess_se": "The standard error of that paired difference.",
        "minus_history": "`nll` minus that of `history`.",
        "minus_history_se": "The standard error of that paired difference.",
        "share_predicted": "The geometric mean probability of a choice. Guessing gives 0.2.",
        "people": "People scored.",
        "games": "Their games.",
    },
    "differences": {
        **_ROLE,
        "kind": "What is tested: `group`, `condition` or `covariate`.",
        "covariate": "The covariate's name.",
        "a": "The first group or condition.",
        "b": "The second.",
        "n_a": "People in the first, or people who have a value of a numeric covariate.",
        "n_b": "People in the second.",
        "design": "Whether the test is between or within people, and how it treats conditions.",
        **_PARAMETER,
        "z": "The test's statistic: above 0 where the parameter is higher in b, or rises with the "
        "covariate.",
        "p": "Two-sided, from 9,999 shuffles of the labels.",
        "p_corrected": "By Holm's method over the parameters, times the number of pairs of groups, "
        "pairs of conditions, or covariates.",
        "p_alone": "An uncorrected p that lets the other parameters differ too. Never below p.",
    },
    "reliability": {
        **_ROLE,
        **_PARAMETER,
        "people": "People with two games or more in this role.",
        "r": "Correlation between the posterior means from a person's first and second game.",
        "low": "The lower end of its 95% interval.",
        "high": "The upper end.",
        "icc": "The intraclass correlation for absolute agreement, ICC(2,1).",
    },
}
