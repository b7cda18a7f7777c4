"""The HTML report of a pilot."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import cycle
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from model_agent.params import PARAMETERS
from model_agent.pilots.power import ALPHA
from mrt.pilot.tables import ESTIMATES
from mrt.reports import COLOURS, GREY, Page, new_figure, open_page

__all__ = ["parameters_figure", "write_report"]

_MEASURES = {
    "irritated": ("People who were irritated at a choice", ".0%"),
    "irritated_if_irritable": ("The same, among irritable people", ".0%"),
    "irritated_choices": ("Irritated choices in a game", ".1f"),
    "games_with_rupture": ("Games with a rupture", ".0%"),
    "ruptures": ("Ruptures in a game", ".2f"),
    "repaired": ("Ruptures that were repaired", ".0%"),
    "plausibility": ("Plausibility of the partner's moves", ".0%"),
    "points": ("The person's points", ".0f"),
    "pay": ("The person's pay for those points", ".2f"),
}
_TRAJECTORIES = {
    "investment": "Investment",
    "return": "Return",
    "irritation": "The person's irritation weight",
}


def _designs(table: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame, str]]:
    for (name, rows), colour in zip(table.groupby("partner", sort=False), cycle(COLOURS)):
        yield str(name), rows, colour


def _add_legend(figure: Figure, table: pd.DataFrame) -> None:
    """Explicit labels, since matplotlib would hide a name that starts with an underscore."""
    designs = list(_designs(table))
    marks = [figure.axes[0].plot([], [], "o-", color=colour)[0] for _, _, colour in designs]
    figure.legend(marks, [name for name, _, _ in designs], loc="outside upper center", ncols=5)


def _with_interval(value: float, low: float, high: float, shape: str) -> str:
    if math.isnan(value):
        return "–"
    return f"{value:{shape}}" + ("" if math.isnan(low) else f" ({low:{shape}} to {high:{shape}})")


def _side_by_side(table: pd.DataFrame, key: str, cells: Sequence[str]) -> pd.DataFrame:
    """A cell for each row of `table`, laid out by `key` downwards and by design across."""
    wide = table.assign(cell=list(cells)).pivot(index=key, columns="partner", values="cell")
    ordered = wide.loc[table[key].unique(), table["partner"].unique()]
    return ordered.rename_axis(" ").reset_index()


def _parameter_table(summary: pd.DataFrame, column: str, shape: str) -> pd.DataFrame:
    numbers = summary[[column, f"{column}_low", f"{column}_high"]].to_numpy()
    cells = [_with_interval(value, low, high, shape) for value, low, high in numbers]
    return _side_by_side(summary, "parameter", cells)


def parameters_figure(summary: pd.DataFrame) -> Figure:
    """Information and recovery for each parameter and design."""
    titles = {
        "bits": "Information gained (bits)",
        "recovered": "Share recovered exactly",
        "correlation": "Correlation of posterior mean and truth",
    }
    count = summary["partner"].nunique()
    with new_figure(1, 3, height=2.6 + 0.35 * count, sharey=True) as (figure, axes):
        for panel, (column, title) in zip(axes[0], titles.items(), strict=True):
            for i, (_, rows, colour) in enumerate(_designs(summary[summary["parameter"] != "all"])):
                y = np.arange(len(rows)) + 0.7 * ((i + 0.5) / count - 0.5)
                panel.hlines(y, rows[f"{column}_low"], rows[f"{column}_high"], color=colour)
                panel.plot(rows[column], y, "o", color=colour)
            panel.axvline(0, color=GREY, linewidth=0.5)
            panel.set(title=title, ylim=(len(PARAMETERS) - 0.5, -0.5))
            panel.set_yticks(range(len(PARAMETERS)), PARAMETERS)
        _add_legend(figure, summary)
    return figure


def _trajectories_figure(table: pd.DataFrame) -> Figure:
    with new_figure(1, 3) as (figure, axes):
        for panel, (measure, title) in zip(axes[0], _TRAJECTORIES.items(), strict=True):
            for _, rows, colour in _designs(table[table["measure"] == measure]):
                panel.fill_between(
                    rows["round"], rows["low"], rows["high"], color=colour, alpha=0.15, lw=0
                )
                panel.plot(rows["round"], rows["value"], "o-", color=colour)
            panel.set(title=title, xlabel="Round", xticks=table["round"].unique(), ylim=(0, None))
        _add_legend(figure, table)
    return figure


def _power_figure(table: pd.DataFrame) -> Figure:
    with new_figure(1, 2, height=3.3, sharey=True) as (figure, axes):
        for panel, estimate in zip(axes[0], ESTIMATES, strict=True):
            for _, rows, colour in _designs(table[table["estimate"] == estimate]):
                sizes = rows["per_group"]
                panel.fill_between(sizes, rows["low"], rows["high"], color=colour, alpha=0.15, lw=0)
                panel.plot(sizes, rows["power"], "o-", color=colour)
            panel.axhline(0.8, color=GREY, linewidth=0.8, linestyle=":")
            panel.set(
                title=f"Testing the {estimate}", xlabel="People in each group", ylim=(0, 1.02)
            )
        axes[0, 0].set_ylabel("Power")
        _add_legend(figure, table)
    return figure


def _information_section(page: Page, summary: pd.DataFrame) -> None:
    page.heading("What one game reveals")
    page.figure(
        parameters_figure(summary),
        "Information, recovery and correlation for each parameter and design",
        "Information is the fall in entropy from the uniform prior to the posterior after ten "
        "rounds. A parameter is recovered if the best fit has exactly its true value.",
    )
    page.table(_parameter_table(summary, "bits", ".2f"), "Information gained, in bits.")
    first = summary["partner"].iloc[0]
    if len(others := summary[summary["partner"] != first]):
        page.table(
            _parameter_table(others, "extra_bits", "+.2f"),
            f"Bits beyond those of {first}, compared person by person.",
        )
    page.table(_parameter_table(summary, "recovered", ".0%"), "Share recovered exactly.")
    with page.folded("Is the posterior too sure of itself?"):
        page.table(
            _parameter_table(summary, "bits_on_truth", ".2f"),
            "The bits by which the true value became more probable. For people drawn from the "
            "prior, who play as the fit assumes, this equals the information gained. Where it is "
            "lower, part of that gain is confidence in a wrong value.",
        )


def _behaviour_section(page: Page, table: pd.DataFrame, trajectories: pd.DataFrame) -> None:
    page.heading("How the games go")
    page.figure(
        _trajectories_figure(trajectories), "Mean investment, return and irritation by round"
    )
    cells = [
        _with_interval(value, low, high, _MEASURES[measure][1])
        for measure, value, low, high in table[["measure", "value", "low", "high"]].to_numpy()
    ]
    labelled = table.assign(measure=[_MEASURES[measure][0] for measure in table["measure"]])
    page.table(
        _side_by_side(labelled, "measure", cells),
        "In a rupture the investment falls by 10 or more from one round to the next. It is "
        "repaired if the investment later regains its level. Plausibility is the mean probability "
        "that the design's own I-POMDP observer gave the computer's moves; a guess scores 20%.",
    )


def _power_section(page: Page, table: pd.DataFrame) -> None:
    page.heading("Power")
    page.paragraph(
        f"Two groups whose mean {table['parameter'].iloc[0]} differs by "
        f"{table['difference'].iloc[0]:g}, compared by a two-sided Welch test at {ALPHA}. The "
        "intervals show the pilot's own sampling error: more simulated players narrow them."
    )
    page.figure(_power_figure(table), "Power by group size, for each design")
    for estimate, rows in table.groupby("estimate", sort=False):
        numbers = rows[["power", "low", "high"]].to_numpy()
        cells = [_with_interval(value, low, high, ".0%") for value, low, high in numbers]
        caption = f"Power by the number of people in each group, testing the {estimate}."
        page.table(_side_by_side(rows, "per_group", cells), caption)


def write_report(
    path: Path, tables: Mapping[str, pd.DataFrame], method: str, warnings: Sequence[str]
) -> None:
    """`tables` are those of `pilot_tables`, and `method` says who played."""
    with open_page(path, "Pilot with simulated people") as page:
        page.paragraph(f"{method} Brackets, bars and bands are 95% intervals.")
        for warning in warnings:
            page.warning(warning)
        _information_section(page, tables["summary"])
        _behaviour_section(page, tables["behaviour"], tables["trajectories"])
        if "power" in tables:
            _power_section(page, tables["power"])
