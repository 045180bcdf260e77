"""Times the everyday paths, each beside a rival in the same run:  everyday_speed.py CALIBAR [ROW...]

It needs the Python package and pyerrors. `make bench WHAT=everyday` provides both.
"""

import importlib
import subprocess
import sys
import tempfile
import timeit
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

PROGRAM = str(Path(sys.argv[1]).resolve())
calibar = importlib.import_module("calibar")


def seconds(work: Callable[[], object], repeat: int = 1) -> float:
    return min(timeit.repeat(work, number=1, repeat=repeat))


def in_turns(rounds: int, *works: Callable[[], object], repeat: int = 1) -> list[float]:
    """The best time of each. They take turns, so that a busy machine slows all alike."""
    return list(np.min([[seconds(work, repeat) for work in works] for _ in range(rounds)], axis=0))


def command(folder: Path, *arguments: str) -> Callable[[], object]:
    return lambda: subprocess.run([PROGRAM, *arguments], cwd=folder, check=True, capture_output=True)


def study(folder: Path, text: str, threads: int) -> Callable[[], object]:
    (folder / "study.toml").write_text(text)
    return command(folder, "run", "study.toml", "--fresh", "--no-figures", "--threads", str(threads))


def sokal_in_numpy(phi: float, lengths: tuple[int, ...], precision: float) -> list[float]:
    """The coverage at each length, by counting hits in batches of runs until it is precise enough."""
    signal, fft = importlib.import_module("scipy.signal"), importlib.import_module("scipy.fft")
    rng = np.random.default_rng(1)
    lags = round(50 / (1 - phi))  # the transforms are padded only for these
    hits, runs = np.zeros(len(lengths)), 0
    while runs < 1000 or np.max(hits / runs * (1 - hits / runs)) > runs * precision**2:
        noise = rng.standard_normal((50, max(lengths)))
        noise[:, 0] /= (1 - phi**2) ** 0.5
        whole = signal.lfilter([(1 - phi**2) ** 0.5], [1, -phi], noise)
        runs += 50
        for i, n in enumerate(lengths):
            means = whole[:, :n].mean(axis=1)
            spectrum = fft.rfft(whole[:, :n] - means[:, None], fft.next_fast_len(n + lags, real=True))
            acov = fft.irfft(spectrum.real**2 + spectrum.imag**2)[:, :lags] / n
            twice_tau = 2 * np.cumsum(acov, axis=1) / acov[:, :1] - 1
            window = np.argmax(np.arange(lags) >= 5 * twice_tau, axis=1)
            hits[i] += np.sum(means**2 < twice_tau[np.arange(50), window] * acov[:, 0] / n)
    return list(hits / runs)


def sokal(folder: Path) -> str:
    phis, lengths, precision = [0.8, 0.9, 0.95], (3000, 10_000), 0.005
    text = (
        f"lengths = {list(lengths)}\nprecision = {precision}\n"
        f'generator = [{{type = "ar1", phi = {phis}}}]\nestimator = [{{type = "sokal"}}]'
    )
    ours = [study(folder, text, threads) for threads in (1, 2)]
    one, two, theirs = in_turns(3, *ours, lambda: [sokal_in_numpy(phi, lengths, precision) for phi in phis])
    return (
        f"{one:.3f} s on one thread, or {theirs / one:.0f} times as fast as NumPy and SciPy; "
        f"{theirs / two:.0f} times on two"
    )


def on_long_file(folder: Path, rival: Callable[[Any], object], *flags: str) -> str:
    np.save(folder / "x.npy", calibar.generate("ar1:phi=0.9", 10_000_000))
    ours, theirs = in_turns(
        5, command(folder, "analyze", "x.npy", *flags), lambda: rival(np.load(folder / "x.npy"))
    )
    peak = subprocess.run(
        ["/usr/bin/time", "-f", "%M", PROGRAM, "analyze", "x.npy", *flags],
        cwd=folder,
        check=True,
        capture_output=True,
    ).stderr.split()[-1]
    return (
        f"{ours:.2f} s, or {ours / theirs:.1f} times as long as NumPy's load and {rival.__name__}, "
        f"in {int(peak) * 1024 / 8e7:.2f} times the data"
    )


def mean(folder: Path) -> str:
    return on_long_file(folder, np.var)


def median(folder: Path) -> str:
    return on_long_file(folder, np.median, "--observable", "median")


def calibrate(folder: Path) -> str:
    parts = []
    for phi, n, estimator in ((0.9, 10**4, "all"), (0, 10**4, "all"), (0.9, 10**6, "recommended")):
        np.save(folder / "x.npy", calibar.generate(f"ar1:phi={phi}", n))
        time = seconds(command(folder, "analyze", "x.npy", "--calibrate", "--estimator", estimator), 2)
        parts.append(f"{time:.2f} s for {estimator} on {n} points with phi = {phi}")
    return "; ".join(parts)


def fits(folder: Path) -> str:
    text = (
        'lengths = [1000]\nruns = 10000\ngenerator = [{type = "correlator", slices = 14}]\n'
        'analysis = [{type = "fit", label = "f", formula = "mean(C[t])", model = "A * exp(-m * t)", '
        'start = ["A=1", "m=0.5"], p_value = true}]\nestimator = [{type = "recommended"}]'
    )
    return f"{seconds(study(folder, text, 2), 2):.1f} s for a study of 10^4 fits on two threads"


def python(folder: Path) -> str:
    parts = []
    for n in (1000, 10_000):
        x = calibar.generate("ar1:phi=0.9", n)
        observable = importlib.import_module("pyerrors").Obs([x], ["run"])
        ours, theirs = in_turns(50, partial(calibar.analyze, x), observable.gamma_method, repeat=10)
        parts.append(f"{1000 * ours:.2f} ms on {n} points, or {theirs / ours:.1f} times as fast as pyerrors")
    return "; ".join(parts)


def ising_threads(folder: Path) -> str:
    text = (
        'lengths = [400]\nruns = 250\ngenerator = [{type = "ising", sweeps = 100, wolff_flips = 2000}]\n'
        'estimator = [{type = "recommended"}]'
    )
    one, two = in_turns(3, study(folder, text, 1), study(folder, text, 2))
    return f"{one / two:.2f} times as fast on two threads"


if __name__ == "__main__":
    for row in (sokal, mean, median, calibrate, fits, python, ising_threads):
        if row.__name__ in sys.argv[2:] or len(sys.argv) == 2:
            with tempfile.TemporaryDirectory() as scratch:
                print(f"{row.__name__}: {row(Path(scratch))}", flush=True)
