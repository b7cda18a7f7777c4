"""The report's section on the paper's own tests of groups."""

import pandas as pd

from mrt.fit.cohort import Cohort
from mrt.reports import Page

__all__ = ["write_t_tests"]

_FAMILIES = {
    "best fit": "best-fitting parameters",
    "posterior mean": "posterior means",
    "perilous": "share who are perilous (guilt 0 or awareness 0)",
    "perilous_probability": "posterior probability of being perilous",
    "investment": "investment by round",
    "return": "return by round",
    "share": "share returned by round",
}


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


def write_t_tests(page: Page, cohort: Cohort, tests: pd.DataFrame) -> None:
    """`tests` is the result of `compare_groups`."""
    page.heading("The paper's tests of groups")
    page.paragraph(
        "Means are compared by two-sided t-tests (Welch's) and proportions by χ² tests without "
        "continuity correction. The corrected p is Bonferroni's, over the rows of a table and the "
        "pairs of groups. A dash marks a test that too few players, or no variation, rule out. "
        "These tests treat estimates as data, so they can find a difference between groups who "
        "only met different partners. A person with several games counts once, with their mean."
    )
    if any(len(game.roles) == 2 and game.group for game in cohort.source.games):
        page.paragraph("Both players of a pair count under the pair's group.")
    conditions = {(game.roles, game.condition) for game in cohort.source.games}
    by_condition = all(game.group == game.condition for game in cohort.source.games)
    if len(conditions) > len(cohort.amounts) and not by_condition:
        page.warning("These tests pool the conditions. Check that the groups met them equally.")
    for (role, family), rows in tests.groupby(["role", "family"], sort=False):
        caption = f"{str(role).title()}s: {_FAMILIES[str(family)]}"
        found = int((rows["p_bonferroni"] < 0.05).sum())
        with page.folded(f"{caption} ({found} of {len(rows)} with corrected p < 0.05)"):
            _test_table(page, rows, caption)
