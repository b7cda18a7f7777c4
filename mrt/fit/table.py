"""The columns of fits.csv and regressors.csv, and one player's values in the first."""

from functools import cache
from typing import Any, Final

from model_agent.columns import PLAYER_COLUMNS, suffixes
from model_agent.fitting import NESTED_MODELS, Fit
from model_agent.params import PARAMETERS
from model_agent.people.columns import POOLED_COLUMNS
from model_agent.people.regressors import AVERAGED

__all__ = [
    "AVERAGED_COLUMNS",
    "BEST_FIT_COLUMNS",
    "FIT_COLUMNS",
    "REGRESSOR_COLUMNS",
    "posterior_column",
    "summarise",
]


@cache
def posterior_column(name: str, value: float) -> str:
    """Fractions are in hundredths, as in the log: `posterior_guilt_40`, but `posterior_plan_2`."""
    return f"posterior_{name}_{suffixes(name)[value]}"


FIT_COLUMNS: Final = {
    "game": "The game's identifier; in an export, the participant's or the pair's.",
    "role": "The role of the fitted player.",
    "group": "The player's group, if the file has one.",
    "condition": "The game's condition, if the file has one.",
    "rounds": "Complete rounds played.",
    "choices": "Choices made. A trustee has none after an investment that counts as 0.",
    "nll": "The lowest negative log-likelihood on the grid, in sample.",
    "share_predicted": "exp(−nll / choices), in sample. Guessing gives 0.2.",
    "guilt": "Best fit: dislike of earning more than the partner.",
    "tom": "Best fit: depth of theory of mind.",
    "plan": "Best fit: rounds looked at beyond the current one.",
    "beta": "Best fit: inverse temperature.",
    "risk_aversion": "Best fit: the investor's weight on money kept, or a trustee's view of it.",
    "irritability": "Best fit: step of the irritation weight.",
    "awareness": "Best fit: prior about the partner's irritability, from 0 (ignorant) to 4.",
    "n_ties": "Settings within 0.001 of the lowest NLL; 1 if the best fit is unique.",
    "tied_parameters": "Parameters that differ among those settings, separated by spaces.",
    "undetermined": "Parameters that are tied, or whose best value is less than three times as "
    "probable as another.",
    "perilous": "1 for a trustee whose best fit has guilt 0 or awareness 0.",
    "perilous_probability": "The posterior probability of that. The prior's is 7/15.",
    "best_model": "The nested model of lowest BIC. Empty for games of under seven rounds.",
    **{f"nll_{model}": f"Lowest NLL of the {model} model." for model in NESTED_MODELS},
    **{f"bic_{model}": f"BIC of the {model} model." for model in NESTED_MODELS},
    **{f"mean_{name}": f"Posterior mean of {name}." for name in PARAMETERS},
    **{
        posterior_column(name, value): f"Posterior probability that {name} is {value:.3g}."
        for name in PARAMETERS
        for value in suffixes(name)
    },
    "irritated_beta": "The inverse temperature of irritated play: 0.5, or the player's own.",
    "max_plan": "The deepest plan that was tried.",
    "note": "Says so if the game is unfinished, or the player made no choice.",
    "person": "The player's identifier, which is the same in all of their games.",
    "game_number": "The game's place among the player's games, from 1.",
    "rounds_missed": "Void rounds, which are left out of the likelihood.",
    "rules_rounds": "The length of a whole game.",
    "rules_endowment": "What the investor is given in each round.",
    "rules_multiplier": "What an investment is multiplied by.",
    "rules_length_known": "1 if the players were told the length.",
    **POOLED_COLUMNS,
}

BEST_FIT_COLUMNS: Final = {c.name: f"{c.description} Moment: {c.moment}." for c in PLAYER_COLUMNS}
AVERAGED_COLUMNS: Final = {
    f"{name}_{end}": f"The {what} over the player's pooled posterior. {BEST_FIT_COLUMNS[name]}"
    for name in AVERAGED
    for end, what in (("mean", "mean"), ("sd", "standard deviation"))
}
REGRESSOR_COLUMNS: Final = {
    **{name: FIT_COLUMNS[name] for name in ("game", "role", "group", "condition")},
    "round": "The round, from 1. A void round has no row.",
    "investment": "The amount invested.",
    "return": "The amount returned.",
    "investment_action": "The investment as a grid action, 0 to 4.",
    "return_action": "The return as a grid action, 0 to 4.",
    **BEST_FIT_COLUMNS,
    **{name: FIT_COLUMNS[name] for name in ("person", "game_number")},
    **AVERAGED_COLUMNS,
}


def summarise(fit: Fit) -> dict[str, Any]:
    """A player's row, without the columns that identify the game."""
    notes = []
    if fit.rounds + len(fit.missed) < fit.rules.rounds:
        notes.append(f"unfinished: fitted on {fit.rounds} of {fit.rules.rounds} rounds")
    if not fit.choices:
        notes.append("no choices: nothing was invested, so there is nothing to fit")
    row = {
        "role": fit.role,
        "rounds": fit.rounds,
        "choices": fit.choices,
        "nll": fit.nll,
        "n_ties": fit.n_ties,
        "tied_parameters": " ".join(fit.tied_parameters),
        "undetermined": " ".join(fit.undetermined),
        "irritated_beta": fit.irritated_beta,
        "max_plan": max(fit.values["plan"]),
        "note": "; ".join(notes),
    }
    # Estimates from no data would pass for real ones in a group's mean, so they stay empty.
    return row | _estimates(fit) if fit.choices else row


def _estimates(fit: Fit) -> dict[str, Any]:
    return {
        "share_predicted": fit.share_predicted,
        **{name: getattr(fit.params, name) for name in PARAMETERS},
        "perilous": None if fit.perilous is None else int(fit.perilous),
        "perilous_probability": fit.perilous_probability,
        "best_model": fit.best_model,
        **{f"nll_{name}": model.nll for name, model in fit.models.items()},
        **{f"bic_{name}": model.bic for name, model in fit.models.items()},
        **{f"mean_{name}": mean for name, mean in fit.posterior_means.items()},
        **{
            posterior_column(name, value): probability
            for name, marginal in fit.marginals.items()
            for value, probability in marginal.items()
        },
    }
