"""Reading settings.toml, wording.toml and the roster."""

import re
import tomllib

import pytest

from mrt.errors import UserError
from mrt.study.folder import StudyFolder
from mrt.study.loading import load_study
from mrt.study.reference import new_settings_file
from mrt.study.roster import read_roster
from tests.support import ROOT
from trust_study.loading import default_study
from trust_study.settings import Settings, read_settings
from trust_study.wording import read_wording, standard_file, wording_version


@pytest.fixture
def write(tmp_path):
    def write_file(text, encoding="utf-8", name="file.toml"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return write_file


def test_a_new_settings_file_holds_the_defaults_and_codes_of_its_own(write):
    first, second = (read_settings(write(new_settings_file())) for _ in range(2))
    without_codes = {"online": {"codes"}}
    assert first.model_dump(exclude=without_codes) == Settings().model_dump(exclude=without_codes)
    assert first.online.codes != second.online.codes


def test_the_example_partner_in_a_new_settings_file_works(write, tmp_path):
    head, mark, example = new_settings_file().rpartition("# [partners.touchy]")
    text = head.replace('["default"]', '["touchy"]') + (mark + example).replace("# ", "")
    write(text, name="settings.toml")
    write(standard_file().read_text("utf-8"), name="wording.toml")
    study = load_study(StudyFolder(tmp_path))
    assert (study.partners["touchy"]["irritability"], study.notes) == (1, [])


def test_a_partner_that_does_not_suit_one_of_the_roles_is_refused(write, tmp_path):
    write('conditions.partners = ["deep"]\npartners.deep.tom = 4', name="settings.toml")
    write("", name="wording.toml")
    with pytest.raises(UserError, match=r"\[partners.deep\] as the trustee: tom"):
        load_study(StudyFolder(tmp_path))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[pay]\nper_piont = 1", "pay.per_piont is not a setting. Did you mean per_point?"),
        ("[game]\nconsent = false", "consent belongs under [path]."),
        ("[payment]", "payment belongs under [path]"),
        ("[pay]\nper_point = -1", "pay.per_point should be greater than or equal to 0, not -1"),
        ("[pay]\nper_point = nan", "pay.per_point should be a finite number"),
        ("[pay]\nshow_up_fee = 2,50", "Write decimals with a point"),
        ('[pay]\nshow_up_fee = "2"', "should be a number, without quotation marks"),
        ("[pay]\ncurrency = “EUR”", "Use straight quotation marks"),
        ('[pay]\ncurrency = "€"', "three capital letters"),
        ("[path]\nquiz = False", "A switch is true or false"),
        ('[path]\nquiz = "no"', "path.quiz should be true or false"),
        ("[path]\npractice_rounds = 6", "less than or equal to 5"),
        ('[conditions]\nroles = ["banker"]', "conditions.roles should be 'investor' or 'trustee'"),
        ("[conditions]\npartners = []", "should list at least one entry"),
        ("[game]\nthinking_seconds = [5, 2]", "the smaller first"),
        ('[game]\nstart_key = "5"', 'should be a letter unless choices = "grid"'),
        ('[lab]\nseats = ["A 1"]', "lab.seats should be up to 64 letters"),
        ('[lab]\nseats = ["a", "A"]', "none twice"),
        ("[lab]\nseats = 0", "lab.seats should be greater than or equal to 1"),
        ('[online.codes]\nfinished = "A"\ntimed_out = "A"', "four different codes"),
        ("pay = 3", "pay should be a table"),
    ],
)
def test_a_faulty_setting_is_named(write, text, message):
    with pytest.raises(UserError, match=re.escape(message)):
        read_settings(write(text))


@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-8", "\r")]
)
def test_files_saved_on_other_systems_mean_the_same(write, encoding, newline):
    path = write(standard_file().read_text("utf-8").replace("\n", newline), encoding)
    wording, _, missing = read_wording(path)
    assert (wording_version(wording), missing) == (wording_version(default_study().wording), [])


def test_a_code_page_is_not_guessed(write):
    with pytest.raises(UserError, match="line 2: this is not UTF-8"):
        read_wording(write('[page]\nnext = "Près"', "cp1252"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('round.title = "Runde {runde}"', "round.title cannot fill in {runde}"),
        ('round.sned = "Go"', "round.sned is not used anywhere. Did you mean send?"),
        ('round.send = ""', "round.send should be some text"),
        ('page.direction = "up"', '"ltr" or "rtl"'),
        ("[quiz.questions]", "has no question"),
        ('[quiz.questions.a]\ntext = "?"', "should have exactly text, options, correct"),
        (
            '[quiz.questions.a]\ntext = "?"\noptions = ["x", "y"]\ncorrect = 0\nfeedback = "!"',
            "correct should be a number from 1 to 2",
        ),
        ('[questions.ask.a]\ntext = "?"\nlow = "no"', "also low and high"),
        ('[questions.ask."My Q"]\ntext = "?"', "only small letters"),
    ],
)
def test_faulty_wording_is_named(write, text, message):
    with pytest.raises(UserError, match=re.escape(message)):
        load_study(StudyFolder(write(text, name="wording.toml").parent))


def test_own_questions_replace_the_standard_ones_and_the_rest_is_filled_in(write):
    wording, _, missing = read_wording(write('[questions.ask.mood]\ntext = "How do you feel?"'))
    assert list(wording["questions"]["ask"]) == ["mood"]
    assert "questions.title" in missing
    assert wording["questions"]["title"] == default_study().wording["questions"]["title"]


def test_templates_hold_no_words_of_their_own_and_use_only_known_wording():
    wording = tomllib.loads(standard_file().read_text("utf-8"))
    templates = list((ROOT / "trust_game" / "templates").iterdir())
    assert templates
    for template in templates:
        source = template.read_text("utf-8")
        assert not re.search("[A-Za-z]", re.sub(r"<[^>]*>", "", re.sub(r"{{.*?}}", "", source)))
        for section, key in re.findall(r"\b(?:line|prose)\.(\w+)\.(\w+)", source):
            assert key in wording[section], template.name


def test_a_roster_from_a_spreadsheet(write):
    text = "Study 4;;\r\nLabel;Group;BDI score\r\n007; Contrôle ;1,5\r\n;;\r\nsub-2;Patient\r\n"
    assert read_roster(write(text, "cp1252", "roster.csv")) == [
        {"label": "007", "group": "Contrôle", "covariates": {"bdi_score": "1,5"}},
        {"label": "sub-2", "group": "Patient", "covariates": {"bdi_score": ""}},
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,group\na,x", "needs a column named label"),
        ("label,group", "has a header but no rows"),
        ("label,group\na,x\nA,y", "row 3: the label A is already in row 2"),
        ("label,group\na b,x", "row 2: 'a b' cannot be a label"),
        ("label,group\n,x", "row 2: '' cannot be a label"),
        ("label,group\na,x\nb,", "row 3: b has no group"),
        ("label,group\na,patient\nb,Patient", "'Patient' is spelled 'patient' further up"),
        ("label,age,Age\na,1,2", "two columns are named age"),
        ("label,age\na,1,5", "'5' is in a column without a name"),
    ],
)
def test_a_faulty_roster_is_named(write, text, message):
    with pytest.raises(UserError, match=re.escape(message)):
        read_roster(write(text, name="roster.csv"))
