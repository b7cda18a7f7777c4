"""The hints for a TOML file that cannot be read."""

import pytest

from trust_study.errors import UserError
from trust_study.toml_files import read_toml


@pytest.mark.parametrize(
    ("text", "curly"),
    [
        ('a = "CHF”\nb = 1\n', True),
        ('b = 1\na = "CHF”', True),
        ('a = “CHF"\n', True),
        ("a = 'CHF’\nb = 1\n", True),
        ('a = ["x", „y“]\n', True),
        ('a = ["x”, "y"]\n', True),
        ('a = [\n  "x",\n  “y”,\n]\n', True),
        ('a = """One\ntwo”””\nb = 1\n', True),
        ("“a” = 1\n", True),
        ('a = "Say “yes”"\na = "Say “no”"\n', False),
        ("a = 2,50  # the “fee”\n", False),
    ],
)
def test_a_curly_quotation_mark_is_named_where_it_is_the_cause(tmp_path, text, curly):
    (tmp_path / "a.toml").write_text(text, encoding="utf-8")
    with pytest.raises(UserError) as error:
        read_toml(tmp_path / "a.toml")
    assert ("not curly ones" in str(error.value)) == curly
