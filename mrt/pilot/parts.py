"""What the sections of a pilot's report share. Their tables name each design in `partner`."""

import math
from collections.abc import Iterator, Sequence
from itertools import cycle

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mrt.pilot.tables import ENOUGH_POWER
from mrt.reports import COLOURS, GREY

__all__ = ["add_legend", "coloured", "draw_power", "intervals", "side_by_side"]

_LETTERS_IN_A_LEGEND = 130


def coloured(table: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame, str]]:
    """Each design's name, rows and colour."""
    for (name, rows), colour in zip(table.groupby("partner", sort=False), cycle(COLOURS)):
        yield str(name), rows, colour


def add_legend(figure: Figure, table: pd.DataFrame) -> None:
    """Explicit labels, since matplotlib would hide a name that starts with an underscore."""
    names, _, colours = zip(*coloured(table), strict=True)
    marks = [figure.axes[0].plot([], [], "o-", color=colour)[0] for colour in colours]
    columns = max(_LETTERS_IN_A_LEGEND // (max(map(len, names)) + 10), 1)
    figure.set_figheight(figure.get_figheight() + 0.2 * ((len(names) - 1) // columns))
    figure.legend(marks, names, loc="outside upper center", ncols=columns)


def draw_power(panel: Axes, table: pd.DataFrame, title: str) -> None:
    """Power against the size of the groups."""
    for _, rows, colour in coloured(table):
        sizes = rows["per_group"]
        panel.fill_between(sizes, rows["low"], rows["high"], color=colour, alpha=0.15, lw=0)
        panel.plot(sizes, rows["power"], "o-", color=colour)
    panel.axhline(ENOUGH_POWER, color=GREY, linewidth=0.8, linestyle=":")
    panel.set(title=title, xlabel="People in each group", ylim=(0, 1.02))


def _with_interval(value: float, low: float, high: float, shape: str) -> str:
    if math.isnan(value):
        return "–"
    return f"{value:{shape}}" + ("" if math.isnan(low) else f" ({low:{shape}} to {high:{shape}})")


def intervals(table: pd.DataFrame, column: str, shape: str | Sequence[str]) -> list[str]:
    """A cell for each row, in one format or in one for each."""
    ends = ["low", "high"] if "low" in table else [f"{column}_low", f"{column}_high"]
    shapes = [shape] * len(table) if isinstance(shape, str) else shape
    rows = zip(table[[column, *ends]].to_numpy(), shapes, strict=True)
    return [_with_interval(value, low, high, own) for (value, low, high), own in rows]


def side_by_side(table: pd.DataFrame, key: str, cells: Sequence[str]) -> pd.DataFrame:
    """A cell for each row of `table`, laid out by `key` downwards and by design across."""
    wide = table.assign(cell=list(cells)).pivot(index=key, columns="partner", values="cell")
    ordered = wide.loc[table[key].unique(), table["partner"].unique()]
    return ordered.rename_axis(" ").reset_index()
