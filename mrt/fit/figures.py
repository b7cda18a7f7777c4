"""The figures that describe a whole cohort."""

from collections.abc import Mapping, Sequence
from typing import Final

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, PercentFormatter

from model_agent.fitting import search_grid
from model_agent.params import PARAMETERS
from model_agent.rules import Role
from mrt.fit.cohort import Cohort
from mrt.fit.table import posterior_column
from mrt.reports import COLOURS, GREY, new_figure

__all__ = [
    "MODEL_LABELS",
    "VALUE_MARGINS",
    "draw_means",
    "legend",
    "models_figure",
    "parameters_figure",
    "predictive_figure",
    "rounds_figure",
    "value_axis",
    "value_label",
]

MODEL_LABELS: Final = {
    "original": "original",
    "temperature": "+ temperature",
    "risk_aversion": "+ risk aversion",
    "irritability": "+ irritability",
    "full": "full",
}
VALUE_MARGINS: Final = (0.7, 0.55, 0.3)
_MARGINS: Final = (0.65, 0.55, 0.5)
_MEASURES = {"investment": "Investment", "return": "Return", "share": "Share returned"}


def value_label(name: str, value: float) -> str:
    """A grid value as the paper writes it."""
    return f"1/{1 / value:.0f}" if name == "beta" and value < 1 else f"{value:g}"


def value_axis(axes: Axes, grid: Mapping[str, Sequence[float]], role: str) -> dict[str, np.ndarray]:
    """Lay all parameters' values along one axis of shares. Returns where each value stands."""
    places, start = {}, 0
    for name, values in grid.items():
        places[name] = start + np.arange(len(values))
        title = name.replace("_", " ")
        axes.text(
            places[name].mean(), 1.03, title, ha="center", transform=axes.get_xaxis_transform()
        )
        start += len(values) + 1
        axes.axvline(start - 1, color=GREY, linewidth=0.5)
    labels = [value_label(n, v).removeprefix("0") or "0" for n in grid for v in grid[n]]
    axes.set_xticks(np.concatenate(list(places.values())), labels, fontsize=7.5)
    axes.set(xlim=(-1, start - 1), ylabel=f"Share of {role}s")
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    return places


def legend(figure: Figure, colours: Mapping[str, str]) -> None:
    """Name the colours, in the figure's top margin."""
    lines = [Line2D([], [], color=colour, linewidth=4) for colour in colours.values()]
    labels = [label[: 110 // len(colours) - 6] for label in colours]
    figure.legend(lines, labels, loc="upper right", ncols=len(colours), borderaxespad=0)


def _colour(cohort: Cohort, group: str) -> str:
    if not cohort.groups:
        return COLOURS[0]
    return COLOURS[cohort.groups.index(group)] if group else GREY


def _by_group(cohort: Cohort, table: pd.DataFrame, by: str = "group") -> dict[str, pd.DataFrame]:
    return {str(g): rows for g, rows in table.groupby(by)} if cohort.groups else {"": table}


def _legend(figure: Figure, cohort: Cohort) -> None:
    if cohort.groups:
        legend(figure, {g or "no group": _colour(cohort, g) for g in cohort.labels})


def _round_axis(axes: Axes, rounds: int) -> None:
    axes.set(xlabel="Round", xlim=(0.6, rounds + 0.4))
    axes.xaxis.set_major_locator(MaxNLocator(10, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))


def draw_means(axes: Axes, table: pd.DataFrame, column: str, colour: str, label: str = "") -> None:
    """A column's mean in each round, with its standard error."""
    by_round = table.groupby("round")[column]
    means = by_round.mean()
    axes.errorbar(means.index, means, by_round.sem(), marker="o", color=colour, label=label)
    _round_axis(axes, int(table["round"].max()))


def rounds_figure(cohort: Cohort) -> Figure:
    """Mean amounts by round. Games in which people had different roles get rows of their own."""
    kinds = cohort.amounts
    with new_figure(len(kinds), 3, height=3 * len(kinds), margins=_MARGINS) as (figure, axes):
        for row, (roles, table) in zip(axes, kinds.items(), strict=True):
            for panel, (measure, title) in zip(row, _MEASURES.items(), strict=True):
                chooser = "investor" if measure == "investment" else "trustee"
                for group, rows in _by_group(cohort, table, f"{chooser}_group").items():
                    draw_means(panel, rows, measure, _colour(cohort, group))
                _round_axis(panel, cohort.longest)
                panel.set_title(title if chooser in roles else f"{title}, by their partners")
                panel.set_ylim(bottom=0)
            who = "in pairs of people" if roles[1:] else f"with people as {roles[0]}s"
            row[0].set(ylim=(0, 1.025 * cohort.endowment), ylabel=f"Mean, {who}")
            row[2].yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        _legend(figure, cohort)
    return figure


def models_figure(tables: Mapping[Role, pd.DataFrame]) -> Figure:
    """Each nested model's mean BIC above the best one's."""
    with new_figure(1, len(tables), height=2.3, width=5 * len(tables), margins=(1.2, 0.3, 0.5)) as (
        figure,
        axes,
    ):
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
    with new_figure(height=2.6, margins=VALUE_MARGINS) as (figure, axes):
        panel, width = axes[0, 0], 0.8 / len(groups)
        places = np.concatenate(list(value_axis(panel, grid, role).values()))
        values = [(name, value) for name in PARAMETERS for value in grid[name]]
        for i, (group, fits) in enumerate(groups.items()):
            x = places + (i + 0.5) * width - 0.4
            shares = [(fits[name] == value).mean() for name, value in values]
            posterior = [fits[posterior_column(name, value)].mean() for name, value in values]
            panel.bar(x, shares, width, color=_colour(cohort, group))
            panel.plot(x, posterior, "o", color="black", markerfacecolor="white")
        _legend(figure, cohort)
    return figure


def predictive_figure(cohort: Cohort, checks: Mapping[Role, Mapping[str, pd.DataFrame]]) -> Figure:
    """Observed means as dots, on the bands that the fitted players produce."""
    with new_figure(1, len(checks), height=3.2, width=5 * len(checks), margins=_MARGINS) as (
        figure,
        axes,
    ):
        for panel, (role, groups) in zip(axes[0], checks.items(), strict=True):
            for group, check in groups.items():
                colour, mean, reach = _colour(cohort, group), check["predicted"], 1.96 * check["sd"]
                panel.fill_between(
                    check.index, mean - reach, mean + reach, color=colour, alpha=0.15, linewidth=0
                )
                panel.plot(check.index, mean, color=colour)
                panel.plot(check.index, check["observed"], "o", color=colour)
            _round_axis(panel, cohort.longest)
            panel.set_title("Investment" if role == "investor" else "Return")
            panel.set_ylim(bottom=0)
        _legend(figure, cohort)
    return figure
