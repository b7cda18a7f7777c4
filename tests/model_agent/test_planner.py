"""The compiled planner against the plain transcription, and at its extremes."""

import hashlib
import itertools
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from numba import njit

import model_agent
from model_agent import Agent, replay
from model_agent.planner import Chains, kernel
from model_agent.planner.lanes import exp2, rows_of
from tests.model_agent import oracle
from tests.model_agent.games import INVESTMENTS, RETURNS, amounts, games, player, players


def assert_follows_the_oracle(params, actions):
    agent = Agent(params)
    for x, y, expected in zip(*amounts(actions), oracle.follow(params, actions), strict=True):
        row = agent.finish_round(x, y)
        missing = {name for name, value in expected.items() if value is None}
        assert {name: row.pop(name) for name in missing} == dict.fromkeys(missing)
        numbers = {name: expected[name] for name in expected.keys() - missing}
        assert row == pytest.approx(numbers, rel=1e-9, abs=1e-9)


@settings(max_examples=25)
@given(players(plans=[1]), games(10, 10))
def test_every_logged_value_of_a_whole_game_at_plan_1(params, actions):
    assert_follows_the_oracle(params, actions)


# Deeper plans are too slow for the transcription; the reference vectors cover them.
@settings(max_examples=6)
@given(players(plans=[2]), games(2, 2))
def test_every_logged_value_at_plan_2(params, actions):
    assert_follows_the_oracle(params, actions)


@pytest.mark.parametrize(
    ("role", "beta", "risk_aversion"),
    list(itertools.product(["investor", "trustee"], [0.01, 3], [0, 3])),
)
def test_the_deepest_trees_stay_finite_at_the_ends_of_the_allowed_range(role, beta, risk_aversion):
    tom = 4 if role == "investor" else 3
    params = player(role, tom=tom, plan=4, beta=beta, risk_aversion=risk_aversion)
    table = replay(params, [20, 5, 20, 10], [0, 10, 40, 0])
    assert np.isfinite(table.to_numpy()).all()
    np.testing.assert_allclose(table.filter(regex=r"^p_\d").sum(axis=1), 1, atol=1e-12)


def test_a_tree_does_not_depend_on_what_its_memory_held_before():
    def first_policy(role, tom, plan):
        return Chains.start(role, tom, plan, 0.5, 1.2, 3, 0.5).solve().policy(tom, 2).tobytes()

    seats = [("investor", 4, 4), ("trustee", 0, 3), ("trustee", 3, 1), ("investor", 0, 2)]
    alone = []
    for seat in seats:
        with ThreadPoolExecutor(1) as fresh:  # a new thread has a new workspace
            alone.append(fresh.submit(first_policy, *seat).result())
    with ThreadPoolExecutor(2) as shared:
        assert list(shared.map(lambda seat: first_policy(*seat), seats * 3)) == alone * 3


def test_the_vector_exponential_is_accurate_over_its_whole_range():
    @njit
    def powers(values):
        rows = rows_of(values)
        for i in range(len(values) // 8):
            rows[i] = exp2(rows[i])
        return values

    x = np.random.default_rng(0).uniform(-999, 999, 80_000)
    np.testing.assert_allclose(powers(x.copy()), np.exp2(x), rtol=1e-13)


def test_the_compiled_code_is_cached():
    model_agent.warm_up()
    assert model_agent.is_compiled()


def test_a_change_to_the_kernels_parts_renews_the_cache():
    folder = Path(kernel.__file__).parent
    parts = ("beliefs", "lanes", "last_round", "layout", "values")
    text = "".join((folder / f"{part}.py").read_text(encoding="utf-8") for part in parts)
    digest = hashlib.sha256(text.encode()).hexdigest()[:16]
    assert digest == kernel.SOURCES_DIGEST, f"set SOURCES_DIGEST in kernel.py to {digest}"


def test_replay_of_a_beginning_is_the_beginning_of_the_replay():
    whole = replay(player(), INVESTMENTS, RETURNS)
    assert replay(player(), INVESTMENTS[:4], RETURNS[:4]).equals(whole[:4])
    assert list(replay(player(), [], []).columns) == list(whole.columns)
