"""The figures that describe a whole cohort."""

from collections.abc import Mapping
from typing import Final

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import PercentFormatter

from model_agent.fitting import search_grid
from model_agent.params import PARAMETERS
from model_agent.rules import ROUNDS, Role
from mrt.fit.cohort import Cohort
from mrt.fit.table import posterior_column
from mrt.reports import COLOURS, GREY, new_figure

__all__ = [
    "MODEL_LABELS",
    "draw_means",
    "models_figure",
    "parameters_figure",
    "predictive_figure",
    "rounds_figure",
    "value_label",
]

MODEL_LABELS: Final = {
    "original": "original",
    "temperature": "+ temperature",
    "risk_aversion": "+ risk aversion",
    "irritability": "+ irritability",
    "full": "full",
}
_MEASURES = {"investment": "Investment", "return": "Return", "share": "Share returned"}


def value_label(name: str, value: float) -> str:
    """A grid value as the paper writes it."""
    return f"1/{1 / value:.0f}" if name == "beta" and value < 1 else f"{value:g}"


def _colour(cohort: Cohort, group: str) -> str:
    if not cohort.groups:
        return COLOURS[0]
    return COLOURS[cohort.groups.index(group)] if group else GREY


def _by_group(cohort: Cohort, table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    return {str(g): rows for g, rows in table.groupby("group")} if cohort.groups else {"": table}


def _legend(figure: Figure, cohort: Cohort) -> None:
    if cohort.groups:
        groups = sorted({game.group for game in cohort.source.games})
        lines = [Line2D([], [], color=_colour(cohort, group), linewidth=4) for group in groups]
        labels = [group[:40] or "no group" for group in groups]
        figure.legend(lines, labels, loc="outside upper right", ncols=min(len(groups), 4))


def _round_axis(axes: Axes, title: str) -> None:
    axes.set(title=title, xlabel="Round", xticks=range(1, ROUNDS + 1), xlim=(0.6, ROUNDS + 0.4))


def draw_means(axes: Axes, table: pd.DataFrame, column: str, colour: str, label: str = "") -> None:
    """A column's mean in each round, with its standard error."""
    by_round = table.groupby("round")[column]
    means = by_round.mean()
    axes.errorbar(means.index, means, by_round.sem(), marker="o", color=colour, label=label)
    axes.set(xlabel="Round", xticks=range(1, ROUNDS + 1))


def rounds_figure(cohort: Cohort) -> Figure:
    """Mean amounts by round. Games in which people had different roles get rows of their own."""
    kinds = cohort.amounts
    with new_figure(len(kinds), 3, height=0.4 + 2.6 * len(kinds)) as (figure, axes):
        for row, (roles, table) in zip(axes, kinds.items(), strict=True):
            for panel, (measure, title) in zip(row, _MEASURES.items(), strict=True):
                for group, rows in _by_group(cohort, table).items():
                    draw_means(panel, rows, measure, _colour(cohort, group))
                theirs = ("investor" if measure == "investment" else "trustee") in roles
                _round_axis(panel, title if theirs else f"{title}, by their partners")
                panel.set_ylim(bottom=0)
            who = "in pairs of people" if roles[1:] else f"with people as {roles[0]}s"
            row[0].set(ylim=(0, 20.5), ylabel=f"Mean, {who}")
            row[2].yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        _legend(figure, cohort)
    return figure


def models_figure(tables: Mapping[Role, pd.DataFrame]) -> Figure:
    """Each nested model's mean BIC above the best one's."""
    with new_figure(1, len(tables), height=2.3, width=5 * len(tables)) as (figure, axes):
        for panel, (role, table) in zip(axes[0], tables.items(), strict=True):
            excess = table["mean BIC"] - table["mean BIC"].min()
            bars = panel.barh(table["model"].map(MODEL_LABELS), excess)
            panel.bar_label(bars, [f"{x:.2f}" if x else "best" for x in excess], padding=3)
            panel.set(title=f"{role.title()}s", xlabel="Mean BIC above the best model's")
            panel.margins(x=0.12)
            panel.invert_yaxis()
    return figure


def parameters_figure(cohort: Cohort, role: Role) -> Figure:
    """Bars for the shares of best fits, and dots for the mean posterior."""
    groups = _by_group(cohort, cohort.informative[role])
    grid = search_grid(role, cohort.settings.max_plan)
    widths = [len(values) + 1 for values in grid.values()]
    with new_figure(1, 7, height=2.6, sharey=True, width_ratios=widths) as (figure, axes):
        for panel, name in zip(axes[0], PARAMETERS, strict=True):
            values, width = grid[name], 0.8 / len(groups)
            for i, (group, fits) in enumerate(groups.items()):
                x = np.arange(len(values)) + (i + 0.5) * width - 0.4
                shares = [(fits[name] == value).mean() for value in values]
                posterior = [fits[posterior_column(name, value)].mean() for value in values]
                panel.bar(x, shares, width, color=_colour(cohort, group))
                panel.plot(x, posterior, "o", color="black", markerfacecolor="white")
            labels = [value_label(name, value).removeprefix("0") or "0" for value in values]
            panel.set_xticks(range(len(values)), labels, fontsize=7.5)
            panel.set_title(name.replace("_", " "))
        axes[0, 0].set_ylabel(f"Share of {role}s")
        axes[0, 0].yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        _legend(figure, cohort)
    return figure


def predictive_figure(cohort: Cohort, checks: Mapping[Role, Mapping[str, pd.DataFrame]]) -> Figure:
    """Observed means as dots, on the bands that the fitted players produce."""
    with new_figure(1, len(checks), height=3.2, width=5 * len(checks)) as (figure, axes):
        for panel, (role, groups) in zip(axes[0], checks.items(), strict=True):
            for group, check in groups.items():
                colour, mean, reach = _colour(cohort, group), check["predicted"], 1.96 * check["sd"]
                panel.fill_between(
                    check.index, mean - reach, mean + reach, color=colour, alpha=0.15, linewidth=0
                )
                panel.plot(check.index, mean, color=colour)
                panel.plot(check.index, check["observed"], "o", color=colour)
            _round_axis(panel, "Investment" if role == "investor" else "Return")
            panel.set_ylim(bottom=0)
        _legend(figure, cohort)
    return figure
