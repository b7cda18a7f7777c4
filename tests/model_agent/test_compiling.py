"""numba's cache, tried on a small stand-in for the planner's folder."""

import importlib
import subprocess
import sys

import pytest
from numba.core import caching

import model_agent
from tests.support import ROOT

KERNEL = """
from model_agent.planner.compiling import Compiled
from small_part import part

@Compiled
def run():
    return part()
"""


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Import the kernel as a new process would, with a part that returns `value`."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "small_kernel.py").write_text(KERNEL)

    def load(value):
        part = f"from numba import njit\npart = njit(lambda: {value})"
        (tmp_path / "small_part.py").write_text(part)
        importlib.invalidate_caches()
        run = importlib.import_module("small_kernel").run
        del sys.modules["small_kernel"], sys.modules["small_part"]
        return run

    return load


def test_a_change_to_any_part_recompiles(load):
    assert not load(1).is_ready
    assert load(1)() == 1
    assert load(1).is_ready
    assert not load(2).is_ready
    assert load(2)() == 2
    assert load(2).is_ready


@pytest.mark.parametrize(
    ("owner", "step"),
    [
        (caching._CacheLocator, "ensure_cache_path"),
        (caching.IndexDataCacheFile, "save"),
        (caching.IndexDataCacheFile, "load"),
    ],
)
def test_it_runs_where_the_cache_cannot_be_used(load, monkeypatch, owner, step):
    def refuse(*arguments):
        raise OSError("read-only or full")

    monkeypatch.setattr(owner, step, refuse)
    run = load(3)
    assert not run.is_ready
    assert run() == 3
    assert run.is_ready


def test_a_cached_planner_runs_without_loading_numbas_compiler():
    model_agent.warm_up()
    program = (
        "import model_agent, sys; model_agent.warm_up(); assert 'scipy.linalg' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", program], cwd=ROOT, check=True)
