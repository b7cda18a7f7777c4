import csv
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from model_agent import Rules, SettingError, rules

DATA = Path(__file__).parent / "data"


def rows(name):
    with (DATA / name).open() as file:
        return [[float(cell) for cell in row.values()] for row in csv.DictReader(file)]


def test_amounts_code_to_the_reference_actions():
    table = rows("coding.csv")
    assert len(table) == 660
    for investment, returned, a, r in table:
        assert rules.code_round(investment, returned) == (a, r), (investment, returned)


def test_a_computer_trustee_pays_the_reference_amounts():
    table = rows("payments.csv")
    assert len(table) == 93
    for investment, action, paid in table:
        assert rules.return_amount(int(investment), int(action)) == paid, (investment, action)


def test_every_payment_codes_back_to_its_action():
    for investment in range(3, 21):
        paid = [rules.return_amount(investment, action) for action in range(5)]
        assert [rules.return_action(investment, y) for y in paid] == [0, 1, 2, 3, 4]


def test_exact_halves_round_down():
    assert rules.code_round(12.5, 7.5) == (2, 1)


def test_all_of_a_fractional_investment_can_be_returned():
    assert rules.code_round(3.3, 9.9) == (1, 4)


def test_numpy_numbers_are_amounts():
    assert rules.code_round(np.int64(20), np.float32(30)) == (4, 3)


@pytest.mark.parametrize(
    ("investments", "returns", "message"),
    [
        ([10, 21], [0, 0], "round 2: the investment must be a number from 0 to 20, not 21"),
        ([10], [31], "round 1: the return must be a number from 0 to 30, not 31"),
        ([10], [-1], "from 0 to 30, not -1"),
        ([float("nan")], [0], "not nan"),
        (["10"], [0], "not '10'"),
        ([10, 10], [5], "2 investments but 1 returns"),
        ([10] * 11, [5] * 11, "at most 10 rounds, not 11"),
    ],
)
def test_a_game_that_breaks_the_rules_is_refused_with_the_cause(investments, returns, message):
    with pytest.raises(ValueError, match=message):
        rules.code_game(investments, returns)


def nearest(candidates, wanted):
    return min(candidates, key=lambda amount: (abs(amount - wanted), amount))


@pytest.mark.parametrize("multiplier", range(2, 7))
@pytest.mark.parametrize("endowment", [*range(4, 14), 20, 25, 1000])
def test_coding_and_paying_agree_with_a_search_over_every_amount(endowment, multiplier):
    game = Rules(endowment=endowment, multiplier=multiplier)

    def paid(action, wanted, codes):
        legal = range(len(codes))
        return nearest([y for y in legal if codes[y] == action] or legal, wanted)

    sent = [nearest(range(5), Fraction(4 * x, endowment)) for x in range(endowment + 1)]
    assert [game.investment_action(x) for x in range(endowment + 1)] == sent
    for a in range(5):
        assert game.investment_amount(a) == paid(a, Fraction(a * endowment, 4), sent)
    for x in range(endowment + 1) if endowment < 100 else (125, 126):
        grid = multiplier * sent[x] * endowment
        returns = range(multiplier * x + 1)
        codes = [nearest(range(5), Fraction(24 * y, grid)) if grid else 0 for y in returns]
        assert [game.return_action(x, y) for y in returns] == codes
        for r in range(5):
            wanted = Fraction(multiplier * x * r, 6) if grid else 0
            assert game.return_amount(x, r) == paid(r, wanted, codes), (x, r)


@pytest.mark.parametrize(
    "wrong",
    [{"rounds": 0}, {"rounds": 101}, {"endowment": 3}, {"multiplier": 2.5}, {"length_known": 1}],
)
def test_rules_out_of_range_are_refused_by_name(wrong):
    with pytest.raises(SettingError, match=next(iter(wrong))):
        Rules(**wrong)


def test_missed_rounds_keep_their_places():
    assert Rules().history([20], [30], [1, 3, 7]) == (None, (4, 3), None)
    with pytest.raises(ValueError, match="round 3: the return"):
        Rules().history([20, 5], [30, 16], [1])
    with pytest.raises(ValueError, match="at most 2 rounds, not 3"):
        Rules(rounds=2).history([20, 5], [30, 0], [1])
    with pytest.raises(ValueError, match="a missed round must be a whole number from 1 to 10"):
        Rules().history([], [], [11])
