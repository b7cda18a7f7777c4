"""The scheduled partner, as transcripts of games."""

import pytest

from model_agent import Partner, Rules, SettingError
from tests.model_agent.test_partners import five, invest, repay


def scheduled(*rows, **more):
    return {"kind": "scheduled", "schedule": list(rows), **more}


def test_a_share_is_paid_as_that_share_and_not_on_the_grid():
    returns, rows = repay(scheduled({"share": 0.4}), [20, 7, 2, 0])
    assert returns == [24, 8, 2, 0]
    assert [row["move_source"] for row in rows] == ["scheduled"] * 3 + ["no_choice"]
    assert five(rows[0], "move_p") == [0, 0, 1, 0, 0]
    assert rows[0]["choice_probability"] == rows[0]["p_2"]


def test_halves_round_down_and_everything_can_be_returned():
    spec = scheduled({"rounds": 1, "share": 0.1}, {"rounds": "2-", "share": 1})
    assert repay(spec, [5, 20])[0] == [1, 60]


def test_rows_by_round_and_by_investment():
    spec = scheduled(
        {"rounds": [1, 2], "investments": "1-9", "share": "1/3"},
        {"rounds": "1-2", "investments": "10-", "share": 0.5},
        {"rounds": "3-", "share": 0},
        script={4: 4},
    )
    assert repay(spec, [9, 10, 20, 20])[0] == [9, 15, 0, 40]


def test_an_investor_sends_a_share_of_the_endowment():
    spec = scheduled({"rounds": "1", "share": 0.35}, {"rounds": "2-", "share": 1})
    assert invest(spec, [0, 0])[0] == [7, 20]
    assert Partner(spec, "investor", 0, rules=Rules(endowment=1000)).move() == 350


def test_shares_are_drawn_with_their_chances():
    spec = scheduled({"share": [0, 0.45, 0.5], "chances": [0.8, 0.1, 0.1]}, plan=1)
    returns = [Partner(spec, "trustee", seed).move(20) for seed in range(300)]
    assert set(returns) == {0, 27, 30}
    assert returns.count(0) / 300 == pytest.approx(0.8, abs=0.07)
    assert five(repay(spec, [20])[1][0], "move_p") == [0.8, 0, 0, 0.2, 0]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([], "schedule must be a list of rows"),
        ([0.5], "row 1 of the schedule must be a table"),
        ([{"rounds": 1}], "needs a share"),
        ([{"share": 50}], "share in row 1 of the schedule must be a number from 0 to 1, not 50"),
        ([{"share": 0, "round": 1}], "must be one of rounds, .* not 'round'"),
        ([{"share": [0, 1], "chances": [0.5, 0.6]}], "with a sum of 1"),
        ([{"share": 0, "rounds": "all"}], "must look like 4"),
        ([{"share": 0, "rounds": [1, 2, 3]}], "must look like 4"),
        ([{"share": 0, "rounds": "1-11"}], "the end of rounds .* from 1 to 10, not 11"),
        ([{"share": 0, "rounds": "1-9"}], "no row of the schedule holds for round 10$"),
        ([{"share": 0, "rounds": "1-3"}, {"share": 0, "rounds": "5-"}], "for round 4$"),
        ([{"share": 0, "rounds": "5-"}, {"share": 0, "rounds": "1-5"}], "rows 1 and 2 .* round 5$"),
        ([{"share": 0, "investments": "0-19"}], "round 1 with an investment of 20"),
        ([{"share": 0}, {"share": 1, "rounds": 3, "investments": 7}], "both .* 3 with .* of 7"),
    ],
)
def test_a_table_that_cannot_work_is_refused_with_the_place(rows, message):
    with pytest.raises(SettingError, match=message):
        Partner(scheduled(*rows), "trustee", 0)


def test_an_investor_cannot_depend_on_the_investment():
    with pytest.raises(SettingError, match="only a trustee"):
        Partner(scheduled({"investments": "0-", "share": 1}), "investor", 0)
