import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from mrt.errors import UserError
from mrt.jobs import Compute, Task, run
from mrt.jobs.store import Store
from tests.support import ROOT

ONE = Compute(workers=1)


def square(n, log):
    """Records each call, and dies on 3 for as long as a file called `fatal` is there."""
    if n == 3 and Path(log, "fatal").exists():
        os.kill(os.getpid(), signal.SIGKILL)
    with Path(log, "calls").open("a") as file:
        file.write(f"{n}\n")
    return {"n": n * n, "array": np.arange(n) / 3}


def total(squares):
    return sum(result["n"] for result in squares)


def hang(log):
    Path(log).write_text(str(os.getpid()))
    time.sleep(120)


def calls(log):
    return sorted(map(int, (log / "calls").read_text().split()))


def squares(numbers, log, version=""):
    return [Task(square, (n, str(log)), version) for n in numbers]


def wait_for(condition):
    for _ in range(1200):
        if condition():
            return
        time.sleep(0.05)
    pytest.fail("the condition never came true")


@pytest.fixture
def rehearsal(monkeypatch):
    monkeypatch.setenv("MRT_SLURM_EXECUTOR", "local")
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    return Compute(workers=2, slurm=True)


@pytest.mark.parametrize("workers", [1, 2])
def test_results_keep_their_order_and_equal_tasks_run_once(tmp_path, workers):
    results = run(squares([4, 2, 4, 1], tmp_path), tmp_path / "cache", Compute(workers))
    assert [result["n"] for result in results] == [16, 4, 16, 1]
    assert results[0]["array"].tolist() == (np.arange(4) / 3).tolist()
    assert calls(tmp_path) == [1, 2, 4]


def test_only_new_changed_or_damaged_work_is_done_again(tmp_path):
    cache = tmp_path / "cache"
    first = squares([1, 2, 4], tmp_path)
    run(first, cache, ONE)
    damaged = Store(cache).path(first[1])
    damaged.write_bytes(damaged.read_bytes()[:100])
    run([*first, *squares([5], tmp_path), *squares([4], tmp_path, "new")], cache, ONE)
    assert calls(tmp_path) == [1, 2, 2, 4, 4, 5]


def test_a_result_under_another_tasks_name_is_not_believed(tmp_path):
    one, two = squares([1, 2], tmp_path)
    run([one], tmp_path, ONE)
    Store(tmp_path).path(one).rename(Store(tmp_path).path(two))
    assert run([two], tmp_path, ONE)[0]["n"] == 4


def test_needs_are_shared_and_outlive_the_task_that_uses_them(tmp_path):
    def tasks(version):
        return [Task(total, (), version, tuple(squares([1, n], tmp_path))) for n in range(2, 9)]

    expected = [1 + n * n for n in range(2, 9)]
    assert list(run(tasks("old"), tmp_path / "cache", Compute(2))) == expected
    assert list(run(tasks("new"), tmp_path / "cache", ONE)) == expected
    assert calls(tmp_path) == list(range(1, 9))


def test_a_dead_worker_is_reported_and_the_run_resumes(tmp_path):
    tasks = squares(range(6), tmp_path)
    (tmp_path / "fatal").touch()
    with pytest.raises(UserError, match="worker process died"):
        run(tasks, tmp_path / "cache", Compute(2))
    (tmp_path / "fatal").unlink()
    assert [result["n"] for result in run(tasks, tmp_path / "cache", ONE)] == [0, 1, 4, 9, 16, 25]


@pytest.mark.skipif(sys.platform != "linux", reason="looks for the workers in /proc")
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_no_worker_outlives_a_stopped_run(tmp_path, stop):
    logs = [tmp_path / "a", tmp_path / "b"]
    program = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "from tests.mrt.jobs.test_jobs import *\n"
        "run([Task(hang, (log,)) for log in sys.argv[2:]], Path(sys.argv[1]), Compute(2))"
    )

    def running(log):
        try:
            return ") Z " not in Path("/proc", log.read_text(), "stat").read_text()
        except OSError:
            return False

    with subprocess.Popen([sys.executable, "-c", program, tmp_path, *logs], cwd=ROOT) as parent:
        wait_for(lambda: all(log.exists() and log.read_text() for log in logs))
        assert all(map(running, logs))
        parent.send_signal(stop)
        wait_for(lambda: not any(map(running, logs)))


def test_after_a_slurm_job_dies_only_its_missing_tasks_run(tmp_path, rehearsal):
    tasks = squares(range(6), tmp_path)
    (tmp_path / "fatal").touch()
    with pytest.raises(UserError, match="2 of 6 tasks undone"):
        run(tasks, tmp_path / "cache", rehearsal)
    assert calls(tmp_path) == [0, 1, 2, 4]
    (tmp_path / "fatal").unlink()
    assert [r["n"] for r in run(tasks, tmp_path / "cache", rehearsal)] == [0, 1, 4, 9, 16, 25]
    assert calls(tmp_path) == list(range(6))


def test_slurm_is_refused_where_there_is_none(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(UserError, match="login node"):
        run(squares([1], tmp_path), tmp_path, Compute(slurm=True))


@pytest.mark.parametrize(
    ("slurm", "option", "message"),
    [(False, "time=5", "need --slurm"), (True, "short", "NAME=VALUE"), (True, "array=1", "array")],
)
def test_slurm_options_are_checked(slurm, option, message):
    with pytest.raises(UserError, match=message):
        Compute.from_options(None, slurm, 100, [option])
