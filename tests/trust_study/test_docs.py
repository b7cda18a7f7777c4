"""The parts of the manual that are generated from the code.

Rewrite them with `MRT_UPDATE_DOCS=1 pytest tests/live/test_docs.py`.
"""

import os
import re

import pytest

from mrt.data.dataset import read_dataset
from mrt.study.folder import StudyFolder
from mrt.study.reference import settings_tables
from tests.support import ROOT
from trust_study.settings import read_settings

DOCS = ROOT / "docs"
START, END = "<!-- generated: start -->\n", "<!-- generated: end -->\n"


def assert_current(page, generated):
    head, rest = (DOCS / page).read_text("utf-8").split(START)
    present, tail = rest.split(END)
    if os.environ.get("MRT_UPDATE_DOCS"):
        (DOCS / page).write_text(head + START + generated + END + tail, "utf-8")
        pytest.skip(f"rewrote docs/{page}")
    assert present == generated, __doc__


def test_the_settings_reference_is_current():
    assert_current("settings.md", f"\n{settings_tables()}\n")


def test_the_data_dictionary_is_current(tmp_path):
    StudyFolder(tmp_path).add_missing_files()
    lines = [""]
    for table, content in read_dataset(tmp_path).tables.items():
        columns = content.columns
        assert len({column.name for column in columns}) == len(columns)
        lines += [
            f"## Columns of {table}",
            "",
            "| column | taken | meaning |",
            "| --- | --- | --- |",
        ]
        lines += [f"| `{c.name}` | {c.moment} | {c.description} |" for c in columns]
        lines.append("")
    assert_current("log.md", "\n".join(lines) + "\n")


@pytest.mark.parametrize("page", ["lab.md", "prolific.md"])
def test_the_settings_in_the_how_tos_are_valid(page, tmp_path):
    [example] = re.findall(r"```toml\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL)
    (tmp_path / "settings.toml").write_text(example, "utf-8")
    assert read_settings(tmp_path / "settings.toml").model_fields_set
