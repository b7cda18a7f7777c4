"""Conditions, the numbers that follow the rules, and settings that cannot work."""

import io
import itertools
import re
from collections import Counter

import pytest
from PIL import Image

from model_agent import Rules
from mrt.errors import UserError
from mrt.study.pictures import read_picture
from tests.support.studies import study_of
from trust_study.design import balanced_orders
from trust_study.loading import default_study
from trust_study.phrases import quiz_numbers, worked_example

TWO = 'conditions.sequence = ["default", "probe"]\n'
HUMAN = 'conditions.partners = ["human"]\n'


@pytest.mark.parametrize("size", range(2, 8))
def test_each_game_is_equally_often_in_each_place_and_after_each_other(size):
    orders = balanced_orders(size)
    places = Counter(cell for order in orders for cell in enumerate(order))
    follows = Counter(pair for order in orders for pair in itertools.pairwise(order))
    assert (len(places), len(follows)) == (size * size, size * (size - 1))
    assert len(set(places.values())) == len(set(follows.values())) == 1


def test_the_quiz_and_the_example_are_sound_under_all_rules():
    assert list(quiz_numbers(20, 3).values()) == [4, 8, 12, 16, 15, 18, 23, 27, 38]
    for endowment, multiplier in itertools.product(range(4, 1001), range(2, 7)):
        rules = Rules(endowment=endowment, multiplier=multiplier)
        *sending, invested, returned, earned, others, wrong = quiz_numbers(
            endowment, multiplier
        ).values()
        assert len(set(sending)) == len({returned, earned, others, wrong}) == 4
        assert (
            rules.payoffs(invested, returned)[0] == earned and sending[2] == multiplier * sending[0]
        )
        example = worked_example(rules)
        rules.code_game([invested], [returned])
        assert example["returned"] <= example["received"] and example["kept"] > 0


def test_the_stated_duration_follows_the_design_unless_that_would_tell_the_length(tmp_path):
    assert default_study().stated_minutes == 15
    assert study_of(tmp_path, TWO + "rules.rounds = 50").stated_minutes == 55
    hidden = study_of(tmp_path, "rules.length_known = false")
    assert hidden.stated_minutes == 0 and any("no duration" in note for note in hidden.notes)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("rules.rounds = 101", "rules.rounds should be less than or equal to 100"),
        ("rules.endowment = 3", "rules.endowment should be greater than or equal to 4"),
        ("rules.multiplier = 2.5", "rules.multiplier should be a whole number"),
        ("rules.rounds = 3\npartners.a.script = { 4 = 0 }", "[partners.a]: a round of the script"),
        (TWO + 'conditions.partners = ["probe"]', "either partners or a sequence"),
        ('conditions.order = "random"', "two or more games, since order is set"),
        ('conditions.sequence = ["default", "nice"]', "there is no partner 'nice'"),
        (
            'conditions.sequence = [{ partner = "probe", rol = "x" }]',
            "sequence.1.rol is not a setting",
        ),
        ('conditions.sequence = ["human", "probe"]', 'conditions.sequence cannot hold "human"'),
        (HUMAN + 'conditions.roles = ["trustee"]', "conditions.roles needs both roles"),
        (HUMAN + 'pairs.stand_in = "nice"', "there is no partner 'nice'"),
        (HUMAN + "scanner.on = true", 'scanner.on cannot be combined with the partner "human"'),
        ('pairs.stand_in = "default"', "pairs.stand_in has no use"),
        ('pay.games = "random"', "needs a conditions.sequence"),
        (TWO + 'identities.a.name = "A"', "[identities] has too few"),
        ('identities.a.picture = "a.png"', "identities.a.name is missing"),
        ('identities.a = { name = "A", picture = "settings.toml" }', "settings.toml is no picture"),
        ('identities.a = { name = "A", picture = "a.png" }', "There is no picture"),
        ('estimate.prior = "mine.json"', "estimate.prior should be"),
        ('scanner.confirm = "5"', "a different key for the trigger"),
        ("scanner.on = true\ngame.thinking_seconds = [1, 2]", "game.thinking_seconds"),
        (
            'scanner.on = true\nquestions.a = { text = "?", when = "after_outcome" }',
            "within a round",
        ),
        ('questions.trust.text = "?"', "The name trust is taken"),
        ('questions.a = { text = "?", every = 2 }', "for every"),
        ('questions.a = { text = "?", when = "after_outcome", every = 11 }', "is never asked"),
        ('questions.a = { text = "{sent}?" }', "cannot fill in {sent}"),
        ('questions.a = { text = "?", kind = "slider" }', "should have low and high"),
        ('questions.a = { text = "?", labels = ["a", "b"], correct = 3 }', "one of its possible"),
        ('rules.length_known = false\nquestions.a.text = "All {rounds}?"', "gives the length away"),
        ('online.platform = "sona"', "completion_url that holds {id}"),
        ('online.id_parameter = "pid"', "Prolific has its own"),
        (
            '[online]\nplatform = "general"\ncompletion_url = "https://{id}.example.org/"',
            "after the ?",
        ),
        (
            '[online]\nplatform = "general"\ncompletion_url = "https://example.org/?a={b}"',
            "without {b}",
        ),
    ],
)
def test_a_setting_that_cannot_work_is_named(tmp_path, settings, message):
    with pytest.raises(UserError, match=re.escape(message)):
        study_of(tmp_path, settings)


def test_own_wording_that_keeps_the_papers_rules_is_pointed_out(tmp_path):
    wording = 'start.body = "You play **10 rounds**."\npicture.gets = "gets {endowment} points"'
    notes = study_of(tmp_path, "rules = { rounds = 15, endowment = 10 }", wording).notes
    [stale] = [note for note in notes if "still seems to say" in note]
    assert "rules.rounds is 15" in stale and "start.body" in stale
    assert not any("seems" in note for note in study_of(tmp_path, "", wording).notes)


def test_a_currency_that_the_platform_does_not_pay_is_pointed_out(tmp_path):
    assert any(
        "no bonus file for JPY" in n for n in study_of(tmp_path, 'pay.currency = "JPY"').notes
    )


def test_a_name_that_has_since_been_built_in_stays_the_studys_own(tmp_path):
    study = study_of(
        tmp_path, HUMAN + 'partners.human.base = "constant"\npartners.typical.guilt = 1'
    )
    assert not study.has_pairs and study.partner_spec("typical", "investor")["kind"] == "ipomdp"


def test_a_picture_keeps_nothing_but_its_pixels_and_a_huge_one_is_refused(tmp_path):
    exif = Image.Exif()
    exif[0x010E] = "the unfair one"
    Image.new("RGB", (1200, 900), "teal").save(tmp_path / "unfair.jpg", exif=exif, comment="unfair")
    name, content = read_picture(tmp_path / "unfair.jpg")
    assert b"unfair" not in content + name.encode()
    assert Image.open(io.BytesIO(content)).size == (600, 450)
    Image.new("1", (9000, 10)).save(tmp_path / "wide.png")
    with pytest.raises(UserError, match=r"wide\.png is too large"):
        read_picture(tmp_path / "wide.png")
