"""Workers that stop at once on an error or Ctrl-C, without finishing what they have begun."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from functools import partial
from queue import SimpleQueue
from typing import Any

from mrt.errors import UserError

__all__ = ["processes", "threads"]

_MOST_ON_WINDOWS = 61  # a process pool there refuses more


def _start_worker() -> None:
    """Leave Ctrl-C to the parent, and never outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()


@contextmanager
def processes(workers: int) -> Iterator[Executor]:
    """A pool of new processes."""
    if sys.platform == "win32":
        workers = min(workers, _MOST_ON_WINDOWS)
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


class _Threads(Executor):
    """Python waits at its exit for the threads of a `ThreadPoolExecutor`, and not for these."""

    def __init__(self, workers: int) -> None:
        self._calls: SimpleQueue[tuple[Future[Any], Callable[[], Any]] | None] = SimpleQueue()
        self._workers, self._stopped = workers, False
        for _ in range(workers):
            threading.Thread(target=self._work, daemon=True).start()

    def _work(self) -> None:
        while (queued := self._calls.get()) and not self._stopped:
            future, call = queued
            try:
                future.set_result(call())
            except BaseException as error:
                future.set_exception(error)

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()
        self._calls.put((future, partial(fn, *args, **kwargs)))
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._stopped = True
        for _ in range(self._workers):
            self._calls.put(None)


def threads(workers: int) -> Executor:
    """A pool of threads, which need no imports of their own and share this process's caches."""
    return _Threads(workers)
