"""Prints, as CSV, the seconds that one call of each tool takes on 3000 values of AR(1), phi = 0.9."""

import contextlib
import statistics
import subprocess
import sys
import timeit
import warnings
from pathlib import Path

import numpy as np
from python_peers import FOR_ONE_SERIES, ONE_SIGMA, tool

CALLS = 5


def main() -> None:
    warnings.simplefilter("ignore")
    x = tool("scipy.signal").lfilter([0.19**0.5], [1, -0.9], np.random.default_rng(1).normal(size=3000))
    print("tool,seconds")
    ours = tool("calibar").analyze
    print(f"calibar,{statistics.median(timeit.repeat(lambda: ours(x), number=1, repeat=CALLS)):.2g}")
    for package in ("tseries", "boot", "coda", "mcmc", "posterior", "sandwich"):
        command = ["Rscript", str(Path(__file__).with_name("peers.R")), package, "time"]
        print(f"{package},{float(subprocess.check_output(command)):.2g}")
    for function in FOR_ONE_SERIES:
        # The median passes over the first call, which loads the tool.
        with contextlib.redirect_stdout(sys.stderr):
            seconds = timeit.repeat(lambda: function(x, [ONE_SIGMA]), number=1, repeat=CALLS)
        print(f"{function.__name__},{statistics.median(seconds):.2g}")


if __name__ == "__main__":
    main()
