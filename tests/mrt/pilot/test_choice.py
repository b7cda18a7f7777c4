import math

import pandas as pd
import pytest

from mrt.pilot.choice import choose


def choice(**designs):
    """Each design is its minutes, retest and plausibility."""
    rows = [
        {"design": name, "role": "investor", "parameter": "guilt", "minutes": minutes}
        | {"retest": r, "retest_low": r - 0.05, "retest_high": r + 0.05, "truth": r**0.5}
        | {"plausibility": plausibility, "pay": 4.5, "currency": "EUR"}
        for name, (minutes, r, plausibility) in designs.items()
    ]
    return choose({"designs": pd.DataFrame(rows), "behaviour": pd.DataFrame({"measure": []})})


@pytest.mark.parametrize(
    ("other", "chosen", "said"),
    [
        ((30, 0.9, 0.5), 0, '"b" reaches 0.90 (0.85 to 0.95), in 30 minutes'),
        ((10, 0.72, 0.5), 1, "Its interval reaches below 0.7"),
        ((10, 0.68, 0.5), 0, '"b" may do as well'),
        ((10, 0.9, 0.39), 0, "its partner plays oddly"),
        ((10, 0.9, math.nan), 1, "about 10 minutes, and pays 4.50 EUR"),
        ((20, 0.85, 0.4), 1, "believable, with a plausibility of 40%"),
    ],
)
def test_the_shortest_that_is_believable_and_reliable_is_chosen(other, chosen, said):
    found = choice(a=(20, 0.8, 0.5), b=other)
    assert found.place == chosen
    assert found.verdict.startswith(('Choose "a".', 'Choose "b".')[chosen])
    assert said in " ".join(found.reasons)


def test_if_none_is_reliable_it_says_so():
    found = choice(a=(10, 0.3, 0.5), b=(20, 0.6, 0.5))
    assert found.place == 1
    assert "No believable design here measures guilt" in found.verdict


def test_if_none_is_believable_it_says_so():
    assert "No partner here is believable" in " ".join(choice(a=(10, 0.8, 0.2)).reasons)


def test_nothing_is_chosen_without_a_retest():
    assert choice(a=(10, math.nan, 0.5)).place is None
