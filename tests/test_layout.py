"""Imports run one way, and the tests' folders are those of the source."""

import ast

import pytest

from tests.support import ROOT

MAY_NOT_IMPORT = {
    "model_agent": {"trust_study", "trust_game", "mrt", "otree", "typer", "rich"},
    "trust_study": {"trust_game", "mrt", "otree"},
    "trust_game": {"mrt", "numpy", "numba", "scipy"},
    "mrt": {"trust_game", "otree"},
}


def imported(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module:
            yield node.module.partition(".")[0]


@pytest.mark.parametrize("package", MAY_NOT_IMPORT)
def test_imports_run_one_way(package):
    found = {path: set(imported(path)) for path in (ROOT / package).rglob("*.py")}
    assert found
    wrong = {path: names & MAY_NOT_IMPORT[package] for path, names in found.items()}
    assert {path: names for path, names in wrong.items() if names} == {}


def test_each_folder_of_tests_is_a_folder_of_the_source():
    tests = ROOT / "tests"
    folders = {path.parent.relative_to(tests) for path in tests.rglob("test_*.py")}
    assert {str(folder) for folder in folders if not (ROOT / folder).is_dir()} == {"releases"}
