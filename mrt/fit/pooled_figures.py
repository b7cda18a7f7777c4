"""The figures of what a cohort's games say together."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from mrt.fit.figures import VALUE_MARGINS, legend, value_axis
from mrt.reports import COLOURS, GREY, new_figure

__all__ = ["population_figure", "prediction_figure"]


def prediction_figure(prediction: pd.DataFrame) -> Figure:
    """How far each model is behind the best, with the 95% interval of that paired difference."""
    roles = prediction.groupby("role", sort=False)
    height = 0.9 + 0.24 * prediction["model"].nunique()
    with new_figure(
        1, len(roles), height=height, width=5 * len(roles), margins=(1.3, 0.3, 0.5)
    ) as (figure, axes):
        for panel, (role, rows) in zip(axes[0], roles, strict=True):
            rows = rows.sort_values("nll", ascending=False)
            colours = [COLOURS[0] if model == "population" else GREY for model in rows["model"]]
            reach = 1.96 * rows["difference_se"]
            panel.barh(rows["model"], rows["difference"], xerr=reach, color=colours, alpha=0.8)
            panel.set(title=f"{str(role).title()}s", xlabel="Held-out NLL above the best model's")
    return figure


def population_figure(rows: pd.DataFrame, groups: Sequence[str]) -> Figure:
    """One role's share of each value with its interval: for everybody, and for each group."""
    shares = rows[(rows["value"] != "mean") & (rows["condition"] == "")]
    labels = list(shares["group"].unique())
    colours = [COLOURS[groups.index(label)] if label in groups else "black" for label in labels]
    everybody = shares[shares["group"] == ""].groupby("parameter", sort=False)["value"]
    grid = {str(name): values.tolist() for name, values in everybody}
    with new_figure(height=2.8, margins=VALUE_MARGINS) as (figure, axes):
        panel = axes[0, 0]
        places = np.concatenate(list(value_axis(panel, grid, rows["role"].iloc[0]).values()))
        for i, (label, colour) in enumerate(zip(labels, colours, strict=True)):
            own, x = (
                shares[shares["group"] == label],
                places + 0.7 * ((i + 0.5) / len(labels) - 0.5),
            )
            panel.vlines(x, own["low"], own["high"], color=colour, linewidth=1)
            panel.plot(x, own["estimate"], "o", color=colour, markersize=3)
        panel.set_ylim(0, 1)
        if labels[1:]:
            legend(figure, dict(zip(["all together", *labels[1:]], colours, strict=True)))
    return figure
