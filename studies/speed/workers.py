"""How a study of a Python function scales over processes, and what a job costs the study's own process.

The function keeps a core busy for a millisecond. The cost of a job is the processor time of this process
alone, for each job that a pool does.
"""

import tempfile
import time
from concurrent.futures import Executor, ProcessPoolExecutor
from pathlib import Path
from typing import Any

import distributed

import calibar


def naive(x: Any) -> float:
    return float(x.std(ddof=1) / len(x) ** 0.5)


def one_millisecond(x: Any) -> float:
    end = time.thread_time() + 0.001
    error = naive(x)
    while time.thread_time() < end:
        pass
    return error


def seconds_of_study(runs: int, **options: Any) -> float:
    start = time.perf_counter()
    calibar.score(one_millisecond, runs=runs, progress=False, **options)
    return time.perf_counter() - start


def cost_of_job(executor: Executor) -> tuple[float, float]:
    """In milliseconds, with the scoring of its trials; and the kilobytes of its record."""
    jobs = 400
    with tempfile.TemporaryDirectory() as folder:
        start = time.process_time()
        calibar.score(naive, runs=250 * jobs, executor=executor, out=folder, progress=False)
        seconds = time.process_time() - start
        size = sum(file.stat().st_size for file in Path(folder).glob("records/*"))
    return 1000 * seconds / jobs, size / 1000 / jobs


if __name__ == "__main__":
    print(" calls  one core/s  all cores/s  ratio")
    for runs in (1000, 3000, 10_000):
        one, every = seconds_of_study(runs, threads=1), seconds_of_study(runs)
        print(f"{3 * runs:6} {one:11.2f} {every:12.2f} {one / every:6.2f}")
    with ProcessPoolExecutor(2) as pool:
        print("process pool: {:.1f} ms for each job, with a record of {:.0f} kB".format(*cost_of_job(pool)))
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": "127.0.0.1:0"}
    with distributed.Client(**options) as client:  # type: ignore[no-untyped-call]
        cost = cost_of_job(client.get_executor())
        print("Dask, with its scheduler: {:.1f} ms for each job, with a record of {:.0f} kB".format(*cost))
