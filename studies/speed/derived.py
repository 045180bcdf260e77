"""The time and the memory of a derived result, as its steps and its values grow.

Each size is measured in a process of its own. The work is the logarithm of a curve over its own sum, so that
every value depends on every mean.
"""

import resource
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import calibar


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def measured(steps: int, values: int) -> list[float]:
    rows = np.random.default_rng(1).normal(3, size=(steps, values))
    before, times = peak_megabytes(), [time.perf_counter()]
    curve = calibar.means(rows, "a")
    result = np.log(curve / curve.sum())[1:]
    for part in ("std_error", "band"):
        getattr(result, part)
        times.append(time.perf_counter())
    return [*np.diff(times), rows.nbytes / 2**20, peak_megabytes() - before]


if __name__ == "__main__":
    print("  steps  values  errors/s  band/s  data/MB  further/MB")
    for size in ((10**4, 100), (10**5, 100), (10**4, 1000), (10**5, 1000)):
        with ProcessPoolExecutor(1) as pool:
            print(
                "{:7} {:7} {:9.2f} {:7.2f} {:8.0f} {:11.0f}".format(
                    *size, *pool.submit(measured, *size).result()
                )
            )
