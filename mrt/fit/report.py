"""The report of `mrt fit`: conclusions first, then the evidence, then the methods."""

from contextlib import nullcontext
from pathlib import Path

import pandas as pd

from model_agent.params import PARAMETERS
from model_agent.people.analysis import Analysis
from mrt.fit import figures
from mrt.fit.cohort import MAX_GROUPS, Cohort
from mrt.fit.comparisons import compare_models, finished
from mrt.fit.player_chart import player_section
from mrt.fit.pooled_sections import write_pooled_sections
from mrt.fit.t_test_section import write_t_tests
from mrt.reports import Page, open_page

__all__ = ["write_report"]

_PLAYERS_SHOWN = 12
_WORTH_A_FIGURE = 5


def _conclusions(page: Page, cohort: Cohort, analysis: Analysis) -> None:
    page.heading("Conclusions")
    page.bullets(analysis.conclusions or ["Nobody made a choice, so there is nothing to conclude."])
    for warning in analysis.warnings:
        page.warning(warning)
    if (max_plan := cohort.settings.max_plan) < 4:
        page.warning(
            f"This is a quick look: plans deeper than {max_plan} were not tried, which can shift "
            "every parameter. Leave out --max-plan for results to publish."
        )
    if cohort.source.skipped:
        page.warning(
            f"Games left out: {len(cohort.source.skipped)}. “The games” below says which and why, "
            "as does skipped.csv."
        )


def _games(page: Page, cohort: Cohort) -> None:
    page.heading("The games")
    games, notes = cohort.source.games, cohort.source.account()
    if silent := int((cohort.fits["choices"] == 0).sum()):
        notes.append(f"Trustees who never had a choice, and so have no estimates: {silent}.")
    if left := sum(game.person(role).rounds < game.rounds for game in games for role in game.roles):
        notes.append(f"People who left, and whose stand-in's moves were not fitted: {left}.")
    if len(set(cohort.labels) - {""}) > MAX_GROUPS:
        notes.append(f"There are more than {MAX_GROUPS} groups, so they are not compared.")
    if any(game.rules.endowment != cohort.endowment for game in games):
        notes.append(f"Figures and t-tests scale amounts to an endowment of {cohort.endowment}.")
    page.bullets(notes)
    page.figure(
        figures.rounds_figure(cohort),
        "Mean investment, return and share returned by round",
        "Means and standard errors. The share is of what the trustee received, and leaves out "
        "rounds with no investment.",
    )


def _best_fits(page: Page, cohort: Cohort) -> None:
    page.heading("Best fits, in sample")
    page.paragraph(
        "From here on each game is fitted by itself, as in the paper, by trying every setting. The "
        "best of thousands of settings is scored on the very choices that picked it, so these "
        "figures flatter the model. They are not predictions."
    )
    rows = [
        {
            "role": role,
            "games": len(fits),
            "mean NLL, in sample": fits["nll"].mean(),
            "choices fitted": fits["share_predicted"].mean(),
            "with tied best fits": int((fits["n_ties"] > 1).sum()),
        }
        for role, fits in cohort.informative.items()
    ]
    page.table(pd.DataFrame(rows), formats={"choices fitted": ".0%"})


def _models(page: Page, cohort: Cohort) -> None:
    page.heading("Nested models", 3)
    tables = {
        role: compare_models(fits)
        for role, fits in cohort.informative.items()
        if len(finished(fits))
    }
    if not tables:
        page.paragraph("Models are compared on finished games, and there are none.")
        return
    page.paragraph(
        "Each model frees one more parameter than the one before; the last is awareness. Lower is "
        "better. In ten rounds the paper's BIC charges only 0.46 for a parameter, so it leans to "
        "the larger models: mrt recover shows how often it finds the true one."
    )
    if len(cohort.games) >= _WORTH_A_FIGURE:
        page.figure(figures.models_figure(tables), "Mean BIC of the five nested models")
    for role, table in tables.items():
        shown = table.assign(model=table["model"].map(figures.MODEL_LABELS))
        page.table(shown, f"{role.title()}s who finished, in sample")


def _parameters(page: Page, cohort: Cohort) -> None:
    page.heading("Parameters", 3)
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
    page.heading("Posterior predictive check", 3)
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


def _players(page: Page, cohort: Cohort) -> None:
    page.heading("Each player")
    page.paragraph(
        "Irritation and beliefs are those of the best fit, at the moment of each choice. "
        "A question mark follows each parameter that the game leaves undetermined."
    )
    count = len(cohort.fits)
    with page.folded(f"Show all {count}") if count > _PLAYERS_SHOWN else nullcontext():
        for player in cohort.players(averaged=False):
            page.html(player_section(player))


def write_report(
    path: Path, name: str, cohort: Cohort, analysis: Analysis, tests: pd.DataFrame
) -> None:
    """`name` is that of the games' file, and `tests` the result of `compare_groups`."""
    with open_page(path, f"Model fits of {name}") as page:
        _conclusions(page, cohort, analysis)
        _games(page, cohort)
        write_pooled_sections(page, analysis, cohort.groups)
        if cohort.informative:
            _best_fits(page, cohort)
            _models(page, cohort)
            _parameters(page, cohort)
            _predictive_check(page, cohort)
        if len(tests):
            write_t_tests(page, cohort, tests)
        _players(page, cohort)
        page.heading("Methods, to adapt")
        page.paragraph(analysis.methods)
