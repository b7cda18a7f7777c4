import math

import numpy as np
import pytest

from model_agent import Params, SettingError
from model_agent.params import grid
from tests.model_agent.games import player


@pytest.mark.parametrize("role", ["investor", "trustee"])
def test_the_grid_has_the_papers_size(role):
    assert math.prod(map(len, grid(role).values())) == 28_800


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"guilt": 0.7}, "guilt must be one of 0, 0.4, 1, not 0.7"),
        ({"guilt": True}, "guilt must be one of"),
        ({"tom": 2}, "tom for the trustee must be one of 0, 1, 3, not 2"),
        ({"plan": 2.5}, "plan must be one of 1, 2, 3, 4, not 2.5"),
        ({"beta": 0}, "beta must be a number from 0.01 to 3, not 0"),
        ({"beta": "1/0"}, "beta must be a number"),
        ({"beta": "1e999999999"}, "beta must be a number"),
        ({"risk_aversion": float("nan")}, "risk_aversion must be a number from 0 to 3"),
        ({"irritability": 0.3}, "irritability must be one of 0, 0.25, 0.5, 0.75, 1"),
        ({"awareness": "high"}, "awareness must be one of 0, 1, 2, 3, 4, not 'high'"),
        ({"irritated_beta": 1}, "irritated_beta must be one of 0.5, own, not 1"),
        ({"role": "banker"}, "role must be one of investor, trustee"),
    ],
)
def test_a_bad_value_is_refused_by_name(change, message):
    with pytest.raises(SettingError, match=message):
        player(**change)


def test_off_grid_temperature_and_risk_aversion_are_kept_as_given():
    params = player(beta=0.7, risk_aversion=1.1)
    assert (params.beta, params.risk_aversion) == (0.7, 1.1)


def test_form_text_and_numpy_numbers_become_plain_values():
    params = player(guilt="0.4", tom=np.float64(1), beta=" 1/3", irritated_beta="0.5")
    assert params == player()
    assert type(params.tom) is int
    assert Params.from_dict(params.to_dict()) == params
