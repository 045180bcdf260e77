"""Times the everyday paths, each beside a rival in the same run:  everyday_speed.py CALIBAR [ROW...]

It needs the Python package and pyerrors. `make bench-everyday` provides both.
"""

import importlib
import subprocess
import sys
import tempfile
import timeit
from collections.abc import Callable
from pathlib import Path

import numpy as np

PROGRAM = str(Path(sys.argv[1]).resolve())
calibar = importlib.import_module("calibar")


def seconds(work: Callable[[], object], repeat: int = 3) -> float:
    return min(timeit.repeat(work, number=1, repeat=repeat))


def command(folder: Path, *arguments: str, repeat: int = 3) -> float:
    return seconds(
        lambda: subprocess.run([PROGRAM, *arguments], cwd=folder, check=True, capture_output=True), repeat
    )


def study(folder: Path, text: str, threads: int) -> float:
    (folder / "study.toml").write_text(text)
    return command(folder, "run", "study.toml", "--fresh", "--no-figures", "--threads", str(threads))


def sokal_in_numpy(runs: int, phi: float = 0.9) -> list[float]:
    """The coverage at both lengths, from batches of runs."""
    signal, fft = importlib.import_module("scipy.signal"), importlib.import_module("scipy.fft")
    rng = np.random.default_rng(1)
    hits = [0.0, 0.0]
    for _ in range(runs // 50):
        noise = rng.standard_normal((50, 10_000))
        noise[:, 0] /= (1 - phi**2) ** 0.5
        whole = signal.lfilter([(1 - phi**2) ** 0.5], [1, -phi], noise)
        for i, n in enumerate((1000, 10_000)):
            means = whole[:, :n].mean(axis=1)
            spectrum = fft.rfft(whole[:, :n] - means[:, None], 2 * n)
            acov = fft.irfft(spectrum.real**2 + spectrum.imag**2)[:, :n] / n
            twice_tau = 2 * np.cumsum(acov, axis=1) / acov[:, :1] - 1
            window = np.argmax(np.arange(n) >= 5 * twice_tau, axis=1)
            hits[i] += np.sum(means**2 < twice_tau[np.arange(50), window] * acov[:, 0] / n) / runs
    return hits


def sokal(folder: Path) -> str:
    ours = study(
        folder,
        'lengths = [1000, 10000]\nruns = 10000\ngenerator = [{type = "ar1", phi = 0.9}]\n'
        'estimator = [{type = "sokal"}]',
        1,
    )
    return f"{seconds(lambda: sokal_in_numpy(10_000), 1) / ours:.1f} times as fast as NumPy and SciPy"


def npy(folder: Path) -> str:
    np.save(folder / "x.npy", calibar.generate("ar1:phi=0.9", 10_000_000))
    ratio = command(folder, "analyze", "x.npy") / seconds(lambda: np.load(folder / "x.npy").var())
    peak = subprocess.run(
        ["/usr/bin/time", "-f", "%M", PROGRAM, "analyze", "x.npy"],
        cwd=folder,
        check=True,
        capture_output=True,
    ).stderr.split()[-1]
    return (
        f"{ratio:.1f} times as long as NumPy's load and var, in {int(peak) * 1024 / 8e7:.2f} times the data"
    )


def calibrate(folder: Path) -> str:
    np.save(folder / "x.npy", calibar.generate("ar1:phi=0.9", 1_000_000))
    one = command(folder, "analyze", "x.npy", "--calibrate", "--estimator", "recommended", repeat=1)
    every = command(folder, "analyze", "x.npy", "--calibrate", repeat=1)
    return f"{one:.1f} s for `recommended` on 10^6 points, and {every:.0f} s for every estimator"


def recommended(folder: Path) -> str:
    x = calibar.generate("ar1:phi=0.9", 10_000)
    observable = importlib.import_module("pyerrors").Obs([x], ["run"])
    theirs = seconds(observable.gamma_method, 50)
    whole = seconds(lambda: calibar.analyze(x), 200)
    runs = 5000
    scored = seconds(lambda: calibar.score("recommended", lengths=[10_000], runs=runs, threads=1)) / runs
    short = seconds(lambda: calibar.analyze(x[:1000]), 500)
    return (
        f"{theirs / whole:.1f} times as fast as pyerrors with all warnings, and {theirs / scored:.1f} times "
        f"in a study, generation included; {1000 * short:.2f} ms on 1000 points"
    )


def ising_threads(folder: Path) -> str:
    text = (
        'lengths = [400]\nruns = 250\ngenerator = [{type = "ising", sweeps = 100, wolff_flips = 2000}]\n'
        'estimator = [{type = "recommended"}]'
    )
    return f"{study(folder, text, 1) / study(folder, text, 2):.2f} times as fast on two threads"


if __name__ == "__main__":
    for row in (sokal, npy, calibrate, recommended, ising_threads):
        if row.__name__ in sys.argv[2:] or len(sys.argv) == 2:
            with tempfile.TemporaryDirectory() as scratch:
                print(f"{row.__name__}: {row(Path(scratch))}", flush=True)
