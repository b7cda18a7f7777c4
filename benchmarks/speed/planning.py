"""One round of planning, and one move of the probe."""

import statistics
from collections.abc import Iterator
from functools import partial

import psutil

from benchmarks.speed.measuring import exp_baseline, median_seconds, print_table, seconds_for
from model_agent import warm_up
from model_agent.partners import Partner
from model_agent.planner import Chains
from model_agent.rules import ROLES, ROUNDS, other_role

_GAMES = 12


def _round(level: int, plan: int) -> float:
    return median_seconds(Chains.start("investor", level, plan, 1 / 3, 1.0, 2, 0.5).solve)


def planner() -> None:
    """The deepest tree against the baseline, then every depth and level."""
    warm_up()
    before = psutil.Process().memory_info().rss
    # In turns, so that a slow spell of the machine cannot favour either.
    turns = [(_round(4, 4), exp_baseline()) for _ in range(5)]
    hardest, baseline = map(statistics.median, zip(*turns, strict=True))
    grown = (psutil.Process().memory_info().rss - before) / 1e6
    row = (f"{1e3 * hardest:.1f} ms", f"{1e3 * baseline:.1f} ms", f"{hardest / baseline:.2f}")
    header = ("Level 4, plan 4", "Baseline", "Ratio", "Memory that it adds")
    print_table(header, [(*row, f"{grown:.0f} MB")])
    plans = (1, 2, 3, 4)
    print_table(
        ("Level", *(f"Plan {plan}" for plan in plans)),
        ((level, *(f"{1e3 * _round(level, p):.3f} ms" for p in plans)) for level in (0, 2, 4)),
    )


def _turn(state: list[str], human: Partner) -> None:
    """A round as the server plays it, from stored state to stored state, with nothing prepared."""
    partner = Partner.from_json(state[0])
    x = partner.move() if partner.role == "investor" else human.move()
    y = human.move(x) if partner.role == "investor" else partner.move(x)
    partner.finish_round(x, y)
    human.finish_round(x, y)
    state[0] = partner.to_json()


def _move_rows() -> Iterator[tuple[str, ...]]:
    specs: dict[str, dict[str, object]] = {
        "constant, plan 1 (baseline)": {"base": "constant", "plan": 1},
        "default": {},
        "probe": {"base": "probe"},
        "probe, lookahead 2": {"base": "probe", "lookahead": 2},
    }
    for number, (name, spec) in enumerate(specs.items()):
        for role in ROLES:
            times, size = [], 0
            for seed in range(number * _GAMES, (number + 1) * _GAMES):
                human = Partner({"base": "random", "plan": 1}, other_role(role), seed)
                state = [Partner(spec, role, seed).to_json()]
                times += [1e3 * seconds_for(partial(_turn, state, human)) for _ in range(ROUNDS)]
                size = max(size, len(state[0]))
            median, most = statistics.median(times), max(times)
            yield name, role, f"{median:.1f} ms", f"{most:.0f} ms", f"{size / 1e3:.1f} kB"


def moves() -> None:
    """Whole rounds of each partner against a random player, whose own small cost is included."""
    warm_up()
    print_table(("Partner", "Its role", "Median round", "Slowest", "Stored state"), _move_rows())
