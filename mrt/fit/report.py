"""The report of `mrt fit`."""

from pathlib import Path

import pandas as pd

from model_agent.params import PARAMETERS
from model_agent.rules import ROUNDS
from mrt.fit import figures
from mrt.fit.cohort import MAX_GROUPS, Cohort
from mrt.fit.comparisons import compare_models
from mrt.fit.player_chart import player_section
from mrt.reports import Page, open_page

__all__ = ["write_report"]

_FAMILIES = {
    "best fit": "best-fitting parameters",
    "posterior mean": "posterior means",
    "perilous": "share who are perilous (guilt 0 or awareness 0)",
    "perilous_probability": "posterior probability of being perilous",
    "investment": "investment by round",
    "return": "return by round",
    "share": "share returned by round",
}
_ALWAYS_SHOWN = ("best fit", "perilous", "perilous_probability")


def _overview(page: Page, cohort: Cohort) -> None:
    source, settings = cohort.source, cohort.settings
    page.paragraph(
        f"Games: {len(source.games)}. Each player was fitted with the model of Hula, Vilares, "
        "Lohrenz, Dayan and Montague (PLoS Computational Biology, 2018), by trying every setting "
        f"with a plan of up to {settings.max_plan}. irritated_beta is {settings.irritated_beta}."
    )
    if settings.max_plan < 4:
        page.warning(
            f"This is a quick look: plans deeper than {settings.max_plan} were not tried, which "
            "can shift every parameter. Leave out --max-plan for results to publish."
        )
    if source.skipped:
        page.warning(f"Games left out: {len(source.skipped)}. skipped.csv lists them too.")
        with page.folded("Which, and why"):
            page.bullets(map(str, source.skipped))
    notes = list(source.notes)
    if silent := int((cohort.fits["choices"] == 0).sum()):
        notes.append(f"Trustees who never had a choice, and so have no estimates: {silent}.")
    if len({game.group for game in source.games} - {""}) > MAX_GROUPS:
        notes.append(f"There are more than {MAX_GROUPS} groups, so they are not compared.")
    page.bullets(notes)
    rows = [
        {
            "role": role,
            "players": len(fits),
            "mean NLL": fits["nll"].mean(),
            "choices predicted": fits["share_predicted"].mean(),
            "with tied best fits": int((fits["n_ties"] > 1).sum()),
        }
        for role, fits in cohort.informative.items()
    ]
    if rows:
        caption = "Guessing predicts 20% of choices. These shares are of the choices fitted."
        page.table(pd.DataFrame(rows), caption, {"choices predicted": ".0%"})


def _models(page: Page, cohort: Cohort) -> None:
    page.heading("Model comparison")
    tables = {
        role: compare_models(fits)
        for role, fits in cohort.informative.items()
        if (fits["rounds"] == ROUNDS).any()
    }
    if not tables:
        page.paragraph("Models are compared on finished games, and there are none.")
        return
    page.paragraph(
        "Each model frees one more parameter than the one before; the last is awareness. Lower is "
        "better. The paper's BIC charges only 0.46 for a parameter, so it leans to the larger "
        "models: mrt recover shows how often it finds the true one."
    )
    page.figure(figures.models_figure(tables), "Mean BIC of the five nested models")
    for role, table in tables.items():
        shown = table.assign(model=table["model"].map(figures.MODEL_LABELS))
        page.table(shown, f"{role.title()}s who finished")


def _parameters(page: Page, cohort: Cohort) -> None:
    page.heading("Parameters")
    page.paragraph(
        "Bars count best fits. Dots are the mean posterior probability of each value under a "
        "uniform prior. Where the dots are level, the games say little about that parameter, "
        "whatever the bars show."
    )
    rows = []
    for role, fits in cohort.informative.items():
        figure = figures.parameters_figure(cohort, role)
        page.figure(figure, f"Distribution of each parameter among {role}s")
        flagged = fits["undetermined"].str.split()
        shares = {name: sum(name in f for f in flagged) / len(fits) for name in PARAMETERS}
        rows.append({"role": role} | shares)
    page.table(
        pd.DataFrame(rows),
        "Players for whom a parameter is undetermined: it differs among tied best fits, or its "
        "best value is less than three times as probable as another.",
        dict.fromkeys(PARAMETERS, ".0%"),
    )


def _predictive_check(page: Page, cohort: Cohort) -> None:
    page.heading("Posterior predictive check")
    page.paragraph(
        "Every game was simulated again from its first round, with parameters drawn from the "
        "players' posteriors. Two fitted players play each other; a single one meets the "
        "partner's recorded moves. Dots far outside their band show what the model misses."
    )
    checks = {role: cohort.predictive_check(role) for role in cohort.informative}
    page.figure(
        figures.predictive_figure(cohort, checks),
        "Observed and simulated mean amounts by round",
        "Dots: observed means, of amounts rounded to the model's five actions. Lines: simulated "
        "means. Bands: about 95% of simulated cohorts of this size, by a normal approximation.",
    )


def _test_table(page: Page, tests: pd.DataFrame, caption: str) -> None:
    counts = tests["test"].iloc[0] == "chi-squared"
    names = {"statistic": "χ²" if counts else "t", "p_bonferroni": "p, corrected"}
    names |= {"p_fisher": "p, Fisher"}
    for (a, b), rows in tests.groupby(["group_a", "group_b"], sort=False):
        shown = ["measure", "n_a", "mean_a", "n_b", "mean_b", "statistic", "df", "p"]
        shown += ["p_bonferroni", "p_fisher"] if counts else ["p_bonferroni"]
        names |= {"n_a": f"n, {a}", "n_b": f"n, {b}"}
        names |= {"mean_a": f"mean, {a}", "mean_b": f"mean, {b}"}
        formats = {"df": ".1f", "p": "p", "p, corrected": "p", "p, Fisher": "p"}
        page.table(rows[shown].rename(columns=names), caption, formats)


def _groups(page: Page, cohort: Cohort, tests: pd.DataFrame) -> None:
    page.heading("Groups")
    page.paragraph(
        "Means are compared by two-sided t-tests (Welch's) and proportions by χ² tests without "
        "continuity correction. The corrected p is Bonferroni's, over the rows of a table and the "
        "pairs of groups. A dash marks a test that too few players, or no variation, rule out. "
        "Best fits depend on how ties are broken and posterior means do not, so trust a "
        "difference more when both show it."
    )
    if any(len(game.roles) == 2 for game in cohort.source.games):
        page.paragraph("Both players of a pair count under the pair's group.")
    conditions = {(game.roles, game.condition) for game in cohort.source.games}
    by_condition = all(game.group == game.condition for game in cohort.source.games)
    if len(conditions) > len(cohort.amounts) and not by_condition:
        page.warning("These tests pool the conditions. Check that the groups met them equally.")
    for (role, family), rows in tests.groupby(["role", "family"], sort=False):
        caption = f"{str(role).title()}s: {_FAMILIES[str(family)]}"
        if family in _ALWAYS_SHOWN:
            _test_table(page, rows, caption)
            continue
        found = int((rows["p_bonferroni"] < 0.05).sum())
        with page.folded(f"{caption} ({found} of {len(rows)} with corrected p < 0.05)"):
            _test_table(page, rows, caption)


def write_report(path: Path, name: str, cohort: Cohort, tests: pd.DataFrame) -> None:
    """`name` is that of the games' file, and `tests` the result of `compare_groups`."""
    with open_page(path, f"Model fits of {name}") as page:
        _overview(page, cohort)
        page.heading("The games")
        page.figure(
            figures.rounds_figure(cohort),
            "Mean investment, return and share returned by round",
            "Means and standard errors. The share is of the tripled investment, and leaves out "
            "rounds with none.",
        )
        if cohort.informative:
            _models(page, cohort)
            _parameters(page, cohort)
            _predictive_check(page, cohort)
        if len(tests):
            _groups(page, cohort, tests)
        page.heading("Each player")
        page.paragraph(
            "Irritation and beliefs are those of the best fit, at the moment of each choice. "
            "A question mark follows each parameter that the game leaves undetermined."
        )
        for player in cohort.players():
            page.html(player_section(player))
