"""The house style of every matplotlib figure."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Final

import matplotlib
from cycler import cycler
from matplotlib.figure import Figure

from trust_study.palette import COLOURS, GREY

__all__ = ["new_figure", "save_figure", "to_svg"]

_STYLE: Final[Any] = {
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.prop_cycle": cycler(color=COLOURS),
    "legend.frameon": False,
    "lines.markersize": 4,
    "text.parse_math": False,  # A dollar sign in a group's name is only a dollar sign.
    "svg.fonttype": "none",  # The browser draws the text, so any script shows.
    "svg.hashsalt": "mrt",  # The same figure gives the same file.
}


@contextmanager
def _house_style() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph .* missing from")
        yield


@contextmanager
def new_figure(
    rows: int = 1, columns: int = 1, *, height: float = 3, width: float = 10, **subplots: Any
) -> Iterator[tuple[Figure, Any]]:
    """A figure and its two-dimensional array of axes, to draw on inside the `with` block."""
    with _house_style():
        figure = Figure(figsize=(width, height), layout="constrained")
        yield figure, figure.subplots(rows, columns, squeeze=False, **subplots)


def to_svg(figure: Figure) -> bytes:
    """The figure as an SVG file's content."""
    content = io.BytesIO()
    with _house_style():
        figure.savefig(content, format="svg", metadata={"Date": None, "Creator": None})
    return content.getvalue()


def save_figure(figure: Figure, path: Path) -> None:
    """Write the figure in the format that the path's suffix names."""
    with _house_style():
        figure.savefig(path, dpi=130)
