"""The report's sections on prediction, populations, differences and reliability."""

from collections.abc import Sequence
from typing import Any, Final

import pandas as pd

from model_agent.people.analysis import Analysis
from mrt.fit.pooled_figures import population_figure, prediction_figure
from mrt.reports import Page

__all__ = ["write_pooled_sections"]

_MODELS: Final = {
    "guess": "five actions, equally likely",
    "uniform": "the model, with a flat prior",
    "population": "the model, with a prior from other people",
    "extended": "the model, with lapses, habits and reciprocity",
    "history": "a regression on the game so far",
    "reinforcement": "a learner of what each action pays",
    "inequity": "inequity aversion without planning",
    "reciprocity": "answering kindness in kind",
}


def _with_interval(row: Any) -> str:
    return f"{row['estimate']:.2f} ({row['low']:.2f} to {row['high']:.2f})"


def _prediction(page: Page, prediction: pd.DataFrame) -> None:
    page.heading("Prediction")
    page.paragraph(
        "Each model was trained on four fifths of the people, and predicted every choice of the "
        "others from their earlier rounds alone. The score is the negative log-likelihood (NLL) of "
        "a game, and lower is better. A difference is clear when it is over twice its SE."
    )
    page.figure(
        prediction_figure(prediction),
        "Held-out NLL of each model",
        "Lines are 95% intervals of the difference from the best model.",
    )
    for role, rows in prediction.groupby("role", sort=False):
        shown = {
            "model": rows["model"],
            "what it is": [_MODELS.get(model, "your own rival") for model in rows["model"]],
            "NLL": rows["nll"],
            "SE": rows["se"],
            "above the best": rows["difference"],
            "its SE": rows["difference_se"],
            "choices predicted": rows["share_predicted"],
        }
        caption = f"{rows['people'].iloc[0]} {role}s, held out. Guessing predicts 20% of choices."
        page.table(pd.DataFrame(shown).sort_values("NLL"), caption, {"choices predicted": ".0%"})


def _populations(page: Page, populations: pd.DataFrame, groups: Sequence[str]) -> None:
    page.heading("Populations")
    page.paragraph(
        "How common each value is, estimated from everybody's whole likelihood, with approximate "
        "95% intervals. To compare groups use the tests, and not the overlap of intervals. "
        "“Determined” is the part of the variation among people that their games resolve: a "
        "population's mean can be well known where a single person's value is not."
    )
    for role, rows in populations.groupby("role", sort=False):
        page.figure(population_figure(rows, groups), f"The population of {role}s")
        means = rows[rows["value"] == "mean"]
        parts = means.groupby(["group", "condition", "people"], sort=False)
        everybody = next(iter(parts))[1]
        shown: dict[str, Any] = {
            name: everybody[name].tolist() for name in ("parameter", "determined")
        }
        for (group, condition, people), own in parts:
            label = f"condition {condition}" if condition else f"group {group}" if group else "all"
            shown[f"{label} ({people})"] = own.apply(_with_interval, axis=1).tolist()
        page.table(pd.DataFrame(shown), f"Means among {role}s", {"determined": ".0%"})


def _title(test: Any) -> str:
    name = test["covariate"] if test["kind"] == "covariate" else test["kind"]
    what = f"{name} ({test['n_a']:.0f} people)"
    if isinstance(test["b"], str):
        what = f"{name} {test['b']} ({test['n_b']:.0f}) against {test['a']} ({test['n_a']:.0f})"
    return f"{test['role'].title()}s: {what}, {test['design']}"


def _differences(page: Page, differences: pd.DataFrame) -> None:
    page.heading("Differences")
    page.paragraph(
        "These tests use each person's whole likelihood, under one prior for everybody in the "
        "test. A z above 0 means higher in the first one named, or rising with the covariate. Go "
        "by the corrected p. Parameters can have similar effects, so “p, alone” asks whether a "
        "difference remains when the others may differ too. Finding no difference does not "
        "show that there is none."
    )
    names = {"p_corrected": "p, corrected", "p_alone": "p, alone"}
    tests = differences.groupby(["role", "kind", "covariate", "a", "b"], sort=False, dropna=False)
    for _, rows in tests:
        shown = rows[["parameter", "z", "p", *names]].rename(columns=names)
        formats = dict.fromkeys(["p", *names.values()], "p")
        if tests.ngroups <= 4 or rows["p_corrected"].min() < 0.05:
            page.table(shown, _title(rows.iloc[0]), formats)
            continue
        with page.folded(f"{_title(rows.iloc[0])} (nothing clear)"):
            page.table(shown, formats=formats)


def _reliability(page: Page, reliability: pd.DataFrame) -> None:
    page.heading("Retest reliability")
    page.paragraph(
        "The agreement between the posterior means from a person's first and second game in a "
        "role, each estimated by itself. A dash marks estimates that do not vary."
    )
    names = {"low": "95% from", "high": "to", "icc": "ICC"}
    for (role, people), rows in reliability.groupby(["role", "people"], sort=False):
        page.table(rows[["parameter", "r", *names]].rename(columns=names), f"{people} {role}s")


def write_pooled_sections(page: Page, analysis: Analysis, groups: Sequence[str]) -> None:
    """Those that the cohort is large enough for. `groups` are in the order of their colours."""
    if len(analysis.prediction):
        _prediction(page, analysis.prediction)
    if len(analysis.populations):
        _populations(page, analysis.populations, groups)
    if len(analysis.differences):
        _differences(page, analysis.differences)
    if len(analysis.reliability):
        _reliability(page, analysis.reliability)
