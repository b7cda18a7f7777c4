"""Running tasks on this machine's cores."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager

from mrt.errors import UserError
from mrt.jobs.progress import progress_bar
from mrt.jobs.store import Store
from mrt.jobs.tasks import Task

__all__ = ["run_locally"]


def _start_worker() -> None:
    """Leave Ctrl-C to the parent, and never outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()


@contextmanager
def _pool(workers: int) -> Iterator[ProcessPoolExecutor]:
    """A pool that stops at once on an error or Ctrl-C, without finishing what it has begun."""
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _start_worker)
    try:
        yield pool
    except BaseException as error:
        for worker in set(multiprocessing.active_children()) - others:
            worker.terminate()
        if isinstance(error, BrokenProcessPool):
            raise UserError(
                "A worker process died, perhaps for lack of memory. Finished work is kept: "
                "run the same command again, with fewer --workers if it happens again."
            ) from error
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def _in_parallel(
    tasks: Sequence[Task], store: Store, workers: int, advance: Callable[[int], None]
) -> None:
    """Each task comes after its needs in `tasks`, and starts once they are done."""
    running: dict[Future[None], str] = {}

    def collect() -> None:
        for future in wait(running, return_when=FIRST_COMPLETED).done:
            del running[future]
            future.result()
            advance(1)

    with _pool(workers) as pool:
        for task in tasks:
            needs = {need.key for need in task.needs}
            while len(running) >= 4 * workers or needs.intersection(running.values()):
                collect()
            running[pool.submit(store.complete, task)] = task.key
        while running:
            collect()


def _schedule(tasks: Sequence[Task], store: Store, lag: int) -> list[Task]:
    """Needs and tasks in one even stream, so that the time left can be judged from the start.

    A task follows its needs at a distance of `lag` tasks, by when they are usually done.
    """
    missing = {need.key for need in store.missing(n for task in tasks for n in task.needs)}
    order: dict[str, Task] = {}
    for i, task in enumerate(tasks):
        order |= {need.key: need for need in task.needs if need.key in missing}
        if i >= lag:
            order[tasks[i - lag].key] = tasks[i - lag]
    return list((order | {task.key: task for task in tasks[-lag:]}).values())


def run_locally(tasks: Sequence[Task], store: Store, workers: int, label: str) -> None:
    """Complete the tasks. Their needs are spread over the cores too."""
    order = _schedule(tasks, store, lag=2 * workers)
    with progress_bar(label, len(order)) as advance:
        if min(workers, len(order)) > 1:
            _in_parallel(order, store, min(workers, len(order)), advance)
            return
        for task in order:
            store.complete(task)
            advance(1)
