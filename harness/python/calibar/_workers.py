"""The jobs of a study on an executor: the caller's, or a pool that a long study starts itself."""

import functools
import os
import pickle
import queue
import signal
import threading
import time
import uuid
import warnings
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from . import _native

MOST_DEATHS_IN_A_ROW = 3
Options = tuple[bytes, bool, bool]
"""The folder of the series cache, `fresh` and `trust_records`."""


class ChangedVariable(Exception):
    """A job has changed something outside its function, which the study's own process would never see."""


def thread_pools() -> Any:
    """The thread pools of NumPy's libraries. A study keeps them to one thread, so that they round alike."""
    import threadpoolctl  # type: ignore[import-untyped]

    return threadpoolctl.ThreadpoolController()


def pickled(thing: Any) -> bytes:
    from . import _pickling  # Importing cloudpickle is left to the studies that need it.

    return _pickling.pickled(thing)


@functools.lru_cache(maxsize=1)
def worker_for(study: str, options: Options, functions: bytes) -> tuple[_native.Worker, dict[str, Any], Any]:
    """A process plans each study once. `study` tells apart two that differ only in their files."""
    calls = pickle.loads(functions)
    return _native.Worker(calls, *options), calls, thread_pools()


def do_job(study: str, options: Options, functions: bytes, watches_variables: bool, order: bytes) -> bytes:
    worker, calls, pools = worker_for(study, options, functions)
    before = watches_variables and pickled(calls)
    with pools.limit(limits=1):
        reply = worker.carry_out(order)
    if watches_variables and pickled(calls) != before:
        raise ChangedVariable
    return reply


def prepare_process(parent: int, filters: list[Any]) -> None:
    """Makes a worker treat warnings as its parent does, ignore Ctrl-C, and end if the parent is killed."""

    def end_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    warnings.resetwarnings()
    warnings.filters.extend(filters)  # type: ignore[attr-defined]
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()


def own_pool(processes: int) -> Any:
    """Unlike the standard pool, loky's neither forks nor runs the user's script again."""
    import loky  # type: ignore[import-untyped]

    return loky.ProcessPoolExecutor(
        processes,
        initializer=prepare_process,
        initargs=(os.getpid(), list(warnings.filters)),
        env={f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMBA")},
    )


class Workers:
    """It takes orders from the compiled half, and hands back each reply with the order's number."""

    def __init__(self, executor: Executor | None, calls: dict[str, Any], options: Options) -> None:
        self.executor: Any = executor
        self.given, self.is_given, self.calls = executor, executor is not None, calls
        self.study, self.options = uuid.uuid4().hex, options
        self.work: Callable[[bytes], bytes]
        self.notes: list[str] = []
        self.waiting: dict[Future[bytes], tuple[int, bytes]] = {}
        self.done: queue.SimpleQueue[Future[bytes]] = queue.SimpleQueue()
        self.processes = self.deaths = 0
        if executor is None:
            return
        if not callable(getattr(executor, "map", None)) or hasattr(executor, "get_executor"):
            raise _native.Error(
                "executor must be a concurrent.futures.Executor; for Dask, client.get_executor()"
            )
        try:
            self.work = functools.partial(do_job, self.study, options, self.pickled(), False)
        except Exception as error:
            raise _native.Error(
                f"the study's functions cannot be pickled for the executor: {error}"
            ) from error
        # A pool that forks does so now, and its processes do not inherit the lock on the study's folder.
        with suppress(BrokenExecutor):
            executor.submit(int)

    def pickled(self) -> bytes:
        return pickled(self.calls)

    def start(self, processes: int) -> None:
        self.work = functools.partial(do_job, self.study, self.options, self.pickled(), True)
        self.executor, self.processes = own_pool(processes), processes

    def submit(self, number: int, order: bytes) -> None:
        try:
            future = self.executor.submit(self.work, order)
        except BrokenExecutor as error:
            future = Future()
            future.set_exception(error)
        self.waiting[future] = number, order
        future.add_done_callback(self.done.put)

    def finished(self) -> tuple[int, bytes] | None:
        """The number and the reply of a finished order, or None if there is none within a moment."""
        try:
            future = self.done.get(timeout=0.1)
        except queue.Empty:
            return None
        if future not in self.waiting:
            return None
        if isinstance(error := future.exception(), ChangedVariable):
            self.come_back()
        elif isinstance(error, BrokenExecutor):
            self.replace_pool(error)
        else:
            self.deaths = 0
            return self.waiting.pop(future)[0], future.result()
        for unfinished in [one for one in self.waiting if not one.done() or one.exception()]:
            self.submit(*self.waiting.pop(unfinished))
        return None

    def come_back(self) -> None:
        """Goes on in this process. The finished jobs have changed no variable, so their replies stand."""
        self.executor.shutdown(kill_workers=True)
        self.executor, self.work = ThreadPoolExecutor(1), _native.Worker(self.calls, *self.options).carry_out
        self.notes.append(
            "the Python functions are back on one core, as they change a variable outside themselves"
        )

    def replace_pool(self, error: BaseException) -> None:
        """Starts a new pool, as a pool of processes ends when one of them dies."""
        self.deaths += 1
        broken = self.executor
        if self.deaths >= MOST_DEATHS_IN_A_ROW or self.is_given and type(broken) is not ProcessPoolExecutor:
            raise _native.Error(
                "a worker has died, and the study cannot go on; a function may crash, or memory may have run "
                "out. With out=, the finished jobs are kept"
            ) from error
        broken.shutdown(wait=False)
        self.executor = (
            ProcessPoolExecutor(
                broken._max_workers, broken._mp_context, broken._initializer, broken._initargs
            )
            if self.is_given
            else own_pool(self.processes)
        )

    def close(self) -> None:
        """The caller's own executor stays open."""
        if self.processes and not self.notes:
            self.executor.shutdown(kill_workers=True)
            return
        for future in list(self.waiting):
            future.cancel()
        if self.executor is not self.given:
            self.executor.shutdown(wait=False)
