"""`make prove WHAT=challenge`: how near a challenge comes to the worst case of a planted weakness.

Each weakness is a sound error bar that is spoiled on one kind of series, and is worst on a process that is
named here. What each seed finds is measured precisely, and held against that process, or against the best
find of any seed if that is worse still. The search was tuned on other estimators than these.
"""

import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import calibar

Series = NDArray[np.float64]
LENGTH_IN_TAU = 100
NEAR = 0.03


def sound(x: Series) -> float:
    """Ten batches. The factor is that of Student's interval at 68%."""
    means = x[: len(x) // 10 * 10].reshape(10, -1).mean(axis=1)
    return float(1.0587 * means.std(ddof=1) / 10**0.5)


def rho(x: Series, lag: int) -> float:
    centred = x - x.mean()
    return float(centred[lag:] @ centred[:-lag] / (centred @ centred))


def moment(x: Series, power: int) -> float:
    return float((((x - x.mean()) / x.std()) ** power).mean())


def lag_one_only(x: Series) -> float:
    return float(np.sqrt(x.var() / len(x) * (1 + rho(x, 1)) / (1 - rho(x, 1))))


def batches_of_ten(x: Series) -> float:
    means = x[: len(x) // 10 * 10].reshape(-1, 10).mean(axis=1)
    return float(means.std(ddof=1) / len(means) ** 0.5)


def one_correlation(x: Series) -> float:
    return sound(x) * (1 - 0.6 * float(np.exp(-(((rho(x, 1) + 0.5) / 0.1) ** 2) / 2)))


def fast_oscillation(x: Series) -> float:
    return sound(x) * (0.4 if rho(x, 2) < -0.4 else 1)


def heavy_tails(x: Series) -> float:
    return sound(x) * (0.4 if moment(x, 4) > 6 and abs(moment(x, 3)) < 1 else 1)


def slow_and_skewed(x: Series) -> float:
    return sound(x) * (0.4 if moment(x, 3) > 2 and rho(x, 10) > 0.5 else 1)


def rare_ones(x: Series) -> float:
    return sound(x) * (0.4 if (x == x.min()).mean() > 0.8 else 1)


def too_wide_in_one_range(x: Series) -> float:
    return sound(x) * (1.7 if 0.7 < rho(x, 1) < 0.85 else 1)


class Weakness(NamedTuple):
    estimator: Callable[[Series], float]
    worst: str
    extreme: str = "lowest"
    shapes: str | None = None


WEAKNESSES = [
    Weakness(lag_one_only, "oscillation(t=100 q=0.5 v=0.2)+alternation(t=50)"),
    Weakness(batches_of_ten, "oscillation(t=100 q=0.5)"),
    Weakness(one_correlation, "decay(t=100 v=0.32)+alternation(t=50)"),
    Weakness(fast_oscillation, "decay(t=100 v=0.1)+oscillation(t=6.4 q=5)"),
    Weakness(heavy_tails, "decay(t=100 v=0.1)+white(),view=fluctuating,strength=0.7,view_time=0.5"),
    Weakness(slow_and_skewed, "decay(t=100),view=skewed,strength=1"),
    Weakness(rare_ones, "decay(t=100),view=threshold,strength=0.1"),
    Weakness(too_wide_in_one_range, "decay(t=100 v=0.03)+decay(t=4)", "highest", "positive"),
]


def coverage_on(weakness: Weakness, generator: str) -> float:
    study = {"lengths_in_tau": [LENGTH_IN_TAU], "precision": 0.004, "generator": generator, "seed": 99}
    result = calibar.run({**study, "estimator": weakness.estimator}, threads=1)
    return float(result.summary["coverage"][0])


def found_by(weakness: Weakness, seed: int) -> tuple[float, int]:
    found = calibar.challenge(weakness.estimator, LENGTH_IN_TAU, shapes=weakness.shapes, seed=seed, threads=1)
    return coverage_on(weakness, getattr(found, weakness.extreme).generator), int(found.by_length["calls"][0])


def main() -> None:
    seeds = range(1, 1 + (int(sys.argv[1]) if len(sys.argv) > 1 else 10))
    print("| Weakness | Planted | Worst known | Seeds within 3 points | Largest gap | Most calls |")
    print("|---|---|---|---|---|---|")
    for weakness in WEAKNESSES:
        with ProcessPoolExecutor() as pool:
            coverages, calls = zip(*pool.map(found_by, [weakness] * len(seeds), seeds))
        planted = coverage_on(weakness, "random-process:parts=" + weakness.worst)
        worst = (min if weakness.extreme == "lowest" else max)(planted, *coverages)
        gaps = np.abs(np.array(coverages) - worst)
        print(
            f"| {weakness.estimator.__name__} | {planted:.1%} | {worst:.1%} | {(gaps <= NEAR).sum()} of "
            f"{len(seeds)} | {100 * gaps.max():.1f} | {max(calls)} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
