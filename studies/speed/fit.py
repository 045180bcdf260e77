"""The time of a correlated fit, from the rows to the errors of the parameters and the p-value.

Calibar and pyerrors fit the same rows, each with a Python function as its model. They take turns, so that a
busy machine slows both alike. It needs the environment that `make results WHAT=peers` installs.
"""

import importlib
import timeit
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

import calibar

pyerrors = importlib.import_module("pyerrors")
autograd_numpy = importlib.import_module("autograd.numpy")

SLICES, ROWS, CALLS = 14, 1000, 20
TIMES = np.arange(SLICES)
START = [1.0, 0.5]


def with_calibar(rows: NDArray[np.float64]) -> list[Any]:
    fit = calibar.fit(lambda t, p: p[0] * np.exp(-p[1] * t), TIMES, calibar.means(rows, "a"), start=START)
    return [*np.ravel(fit.parameters.std_error), fit.p_value]


def with_pyerrors(rows: NDArray[np.float64]) -> list[Any]:
    points = [pyerrors.Obs([column], ["a"]) for column in rows.T]
    for point in points:
        point.gamma_method()
    fit = pyerrors.least_squares(
        TIMES,
        points,
        lambda p, t: p[0] * autograd_numpy.exp(-p[1] * t),
        initial_guess=START,
        correlated_fit=True,
        silent=True,
    )
    fit.gamma_method()
    return [*(parameter.dvalue for parameter in fit), fit.t2_p_value]


if __name__ == "__main__":
    rows = calibar.generate(f"correlator:slices={SLICES}", ROWS, channel="C")
    fits = {"calibar": partial(with_calibar, rows), "pyerrors": partial(with_pyerrors, rows)}
    best = np.min([[timeit.timeit(fit, number=1) for fit in fits.values()] for _ in range(CALLS)], axis=0)
    print("tool      time/ms  error of A  error of m  p-value")
    for (name, fit), seconds in zip(fits.items(), best):
        print("{:8} {:8.1f} {:11.4f} {:11.4f} {:8.3f}".format(name, 1000 * seconds, *fit()))
    print(f"pyerrors takes {best[1] / best[0]:.2f} times as long as calibar.")
