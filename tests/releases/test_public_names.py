"""Every name that a release made public is still there, at the same import path."""

import importlib
import json

import pytest

from tests.releases.store_release import STORED

PUBLIC = [
    (path.parent.name, module, names)
    for path in sorted(STORED.glob("*/names.json"))
    for module, names in json.loads(path.read_bytes()).items()
]


@pytest.mark.parametrize(("release", "module", "names"), PUBLIC, ids=lambda value: str(value)[:40])
def test_a_released_module_keeps_its_names(release, module, names):
    present = importlib.import_module(module)
    assert [name for name in names if not hasattr(present, name)] == []
