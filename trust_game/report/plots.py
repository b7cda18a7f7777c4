"""Small plots of one game, as inline SVG. They are drawn inside oTree's lock: keep them cheap."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any, Final

from model_agent.columns import probe_marginal_columns, suffixes
from model_agent.rules import ACTIONS, ENDOWMENT, ROUNDS
from trust_study.palette import COLOURS, GREY
from trust_study.record import Trial

__all__ = ["game_plots"]

_COLOURS: Final = (*COLOURS, GREY)
_LEFT, _STEP, _TOP, _HEIGHT = 34, 22, 8, 90

Series = Mapping[str, Sequence[float | None]]


def _line(values: Sequence[float | None], top: float, colour: str) -> str:
    """A line that breaks at missing values, and a dot at every value."""
    line, dots, pen = [], [], "M"
    for index, value in enumerate(values):
        if value is not None:
            point = f"{_LEFT + _STEP * index} {_TOP + _HEIGHT * (1 - value / top):.0f}"
            line.append(pen + point)
            dots.append(f"M{point}h0")
        pen = "M" if value is None else "L"
    return (
        f'<g stroke="{colour}"><path d="{"".join(line)}"/>'
        f'<path class="dots" d="{"".join(dots)}"/></g>'
    )


def _plot(title: str, series: Series, top: float = 1) -> str:
    """A figure over the rounds, or nothing if no value was logged."""
    series = {name: values for name, values in series.items() if set(values) - {None}}
    if not series:
        return ""
    colours = {name: _COLOURS[index % len(_COLOURS)] for index, name in enumerate(series)}
    bottom, right = _TOP + _HEIGHT, _LEFT + _STEP * (ROUNDS - 1)
    ticks = "".join(
        f'<text x="{_LEFT + _STEP * (n - 1)}" y="{bottom + 15}">{n}</text>' for n in (1, 5, ROUNDS)
    )
    legend = " ".join(f'<span><b style="color:{c}">●</b> {n}</span>' for n, c in colours.items())
    return (
        f"<figure><figcaption>{escape(title)}</figcaption>"
        f'<svg viewBox="0 0 {right + 10} {bottom + 20}" role="img" aria-label="{escape(title)}">'
        f'<path class="axis" d="M{_LEFT} {_TOP}H{right}M{_LEFT} {bottom}H{right}"/>{ticks}'
        f'<text x="15" y="{_TOP + 4}">{top:.2g}</text><text x="15" y="{bottom + 4}">0</text>'
        f"{''.join(_line(values, top, colours[name]) for name, values in series.items())}"
        f"</svg>{legend}</figure>"
    )


def game_plots(trials: Sequence[Trial]) -> str:
    """The amounts, the partner's irritation and beliefs, and what a probe has logged."""

    def logged(columns: Iterable[tuple[Any, str]]) -> Series:
        return {
            name if isinstance(name, str) else f"{name:.2g}": [t.partner.get(c) for t in trials]
            for name, c in columns
        }

    def beliefs(name: str) -> Series:
        return logged(
            (value, f"belief_{name}_{end}_after") for value, end in suffixes(name).items()
        )

    amounts = {
        "investment": [trial.investment for trial in trials],
        "return": [trial.returned for trial in trials],
    }
    irritation = logged([("at its choice", "irritation"), ("after", "irritation_after")])
    gains = logged((action, f"probe_gain_{action}") for action in range(ACTIONS))
    highest_gain = max(gain or 0.01 for values in gains.values() for gain in values)
    return "".join(
        [
            _plot("Points sent in each round", amounts, top=max(ENDOWMENT, *amounts["return"])),
            _plot("Partner's irritation", irritation),
            _plot("Its belief about their guilt", beliefs("guilt")),
            _plot("Its belief about their irritability", beliefs("irritability")),
            _plot("Probe: expected bits by action", gains, top=highest_gain),
            *(
                _plot(f"Probe's posterior: {name}", logged(columns))
                for name, columns in probe_marginal_columns().items()
            ),
        ]
    )
