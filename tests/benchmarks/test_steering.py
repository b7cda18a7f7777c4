"""The search for the best script, on simulated people."""

import pytest

from benchmarks.steering.__main__ import MODELS
from benchmarks.steering.crowd import Crowd, Person
from model_agent.rules import ROLES


@pytest.mark.parametrize("role", ROLES)
@pytest.mark.parametrize("model", MODELS)
def test_a_crowd_plays_a_script_as_each_person_would_against_the_real_partner(model, role):
    people = [Person.draw(model, role, seed) for seed in range(6)]
    script = (4, 3, 1, 4, 2, 3, 1, 1, 4, 2)
    spec = {"plan": 1, "script": dict(enumerate(script, 1))}
    assert sorted(Crowd(people).meet(script)) == sorted(person.meet(spec) for person in people)
