"""The shipped wordings, and how a study's own file lies over them."""

import re
from decimal import Decimal

import pytest

from mrt.study.folder import StudyFolder
from tests.releases.store_release import STORED
from tests.support.studies import study_of
from trust_study.phrases import money
from trust_study.wording import entries, standard_file, standard_wording

LANGUAGES = ["de", "fr", "es"]
FIRST_RELEASE = (STORED / "0.1.0" / "study" / "wording.toml").read_text("utf-8")


@pytest.mark.parametrize("language", LANGUAGES)
def test_each_has_every_entry_with_the_same_placeholders_and_says_who_made_it(language):
    def marks(wording):
        texts = dict(entries(wording))
        assert texts.pop("page.money").startswith("{amount}")
        return {n: (sorted(re.findall(r"\{\w+\}", t)), t.count("**")) for n, t in texts.items()}

    english, other = standard_wording(), standard_wording(language)
    assert marks(other) == marks(english)
    assert not [text for _, text in set(entries(other)) & set(entries(english)) if " " in text]
    assert "model-made, and no native speaker has checked" in standard_file(language).read_text(
        "utf-8"
    )


@pytest.mark.parametrize(
    ("language", "written"), [("en", "1234.50 EUR"), ("de", "1.234,50 €"), ("fr", "1 234,50 €")]
)
def test_money_is_written_as_it_is_there(language, written):
    assert (
        money(Decimal("1234.50"), "EUR", standard_wording(language)).replace("\xa0", " ") == written
    )


def test_one_setting_changes_all_but_the_researchers_own_words(tmp_path):
    edited = FIRST_RELEASE.replace('send = "Send"', 'send = "Abschicken"')
    study = study_of(tmp_path, 'game.language = "de"', edited)
    assert dict(entries(study.wording)) == dict(entries(standard_wording("de"))) | {
        "round.send": "Abschicken"
    }


def test_an_untouched_file_of_the_first_release_gets_todays_standard_wording(tmp_path):
    assert study_of(tmp_path, "", FIRST_RELEASE).wording == standard_wording()


def test_a_researchers_own_translation_keeps_its_words_and_is_completed_in_its_language(tmp_path):
    words = study_of(tmp_path, "", 'page.language = "de"\nhistory.total = "Total"').wording
    assert (words["history"]["total"], words["page"]["stop"]) == ("Total", "Teilnahme beenden")


def test_the_file_follows_the_setting_until_it_is_edited(tmp_path):
    folder = StudyFolder(tmp_path)
    folder.add_missing_files()
    folder.settings.write_text('game.language = "fr"')
    folder.add_missing_files()
    assert folder.wording.read_bytes() == standard_file("fr").read_bytes()
    folder.wording.write_text('round.send = "Go"')
    folder.add_missing_files()
    assert folder.wording.read_text() == 'round.send = "Go"'
