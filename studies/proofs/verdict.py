"""How often each verdict comes, in studies that go on until they are decided:

    verdict_proof.py [STUDIES [MAX_RUNS]]

Each claim lies exactly on its bound, so that both "holds" and "fails" are wrong, and are at their
likeliest. On five Gaussian values, the mean over its standard error follows Student's law with four
degrees of freedom, and the squared error a chi-squared law.
"""

import math
import sys
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

import calibar

STUDIES = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
MAX_RUNS = int(sys.argv[2]) if len(sys.argv) > 2 else 8000
"""The first looks are those where an approximate test is at its worst, and the later ones take the time."""
LEVEL = math.erf(math.sqrt(0.5))
MEDIAN_OF_CHI_SQUARED_OVER_4 = 0.8391734950083306
RARE = 0.02 / LEVEL
"""An exact error bar that fails this often covers two points too little."""

Series = NDArray[np.float64]
Outcome = tuple[str, int]
"""A verdict, and the trials that it took."""


def miss_of_student(t: float = 1) -> float:
    """How far the chance that |Student's t| is below this lies under the level."""
    return float(LEVEL - t * (t**2 + 6) / (t**2 + 4) ** 1.5)


def with_a_level(seed: int, length: int) -> Series:
    """The windows of a run share its level. A mean of five scatters 1.5 times as much as they suggest."""
    noise = np.random.default_rng(seed).standard_normal(length + 1)
    return np.asarray(noise[1:] + noise[0] / 2)


def exact_but_for_rare_failures(x: Series, seed: int) -> float:
    return math.nan if seed / 2**31 < RARE else 1 / math.sqrt(len(x))


def exact_but_for_rare_huge_bars(x: Series, seed: int) -> float:
    """Its interval score is 1.5 times the oracle's, of which a bar of 28 errors has 56 / 3.05."""
    oracle = 2 + 4 * (math.exp(-0.5) / math.sqrt(2 * math.pi) - (1 - LEVEL) / 2) / (1 - LEVEL)
    return (28 if seed / 2**31 < 0.5 / (56 / oracle - 1) else 1) / math.sqrt(len(x))


RUNS = {"type": "independent-runs", "repeats": 5, "label": "runs"}
# The median of one value is its mean, but the harness scores no chances for it.
REGROUPED = {"lengths": [1], "observables": ["quantile:p=0.5"], "estimator": RUNS}
HITS = {**REGROUPED, "estimator": {**RUNS, "trials": 10**9}, "max_runs": 5 * MAX_RUNS}
PAIRED = {**REGROUPED, "estimator": [RUNS, {**RUNS, "label": "t", "interval": "student"}]}
WINDOWS = {"lengths": [5, 50], "generator": calibar.Process(with_a_level, mean=0)}
SKEWED = {"generator": "lognormal:phi=0,sigma=1"}
RARELY_FAILING = {"estimator": {"type": exact_but_for_rare_failures, "assumes": "scale"}}
RARELY_HUGE = {"estimator": {"type": exact_but_for_rare_huge_bars, "assumes": "scale"}}
CLAIMS: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "Coverage, from hits": (HITS, {"within": miss_of_student()}),
    "From hits, to a precision of 0.01": ({**HITS, "precision": 0.01}, {"within": miss_of_student()}),
    "From chances": ({}, {"within": miss_of_student()}),
    "From equal chances and rare failures": (RARELY_FAILING, {"within": 0.02}),
    "From windows": (WINDOWS, {"max_n": 5, "within": miss_of_student(1 / 1.5)}),
    "From regrouped runs": (REGROUPED, {"within": miss_of_student()}),
    "A paired difference": (PAIRED, {"estimator": "runs", "versus": "t", "within": miss_of_student()}),
    "The failure rate": (RARELY_FAILING, {"score": "failure_rate", "below": RARE}),
    "The squared error, against the exact one": ({}, {"score": "mn_sigma2", "below": 0}),
    "Against the reference, in pairs": (REGROUPED, {"score": "mn_sigma2", "below": 0}),
    "With a heavy tail": (SKEWED, {"score": "mn_sigma2", "below": 0}),
    "Its median": ({}, {"score": "mn_sigma2_median", "below": MEDIAN_OF_CHI_SQUARED_OVER_4 - 1}),
    "Its value, with a heavy tail": (SKEWED, {"score": "mn_sigma2_value", "below": math.e * (math.e - 1)}),
    "The bias, with a heavy tail": (SKEWED, {"score": "bias_left", "below": 0}),
    "The width": ({}, {"score": "width", "below": MEDIAN_OF_CHI_SQUARED_OVER_4**0.5 - 1}),
    "The interval score, from rare huge bars": (RARELY_HUGE, {"within": 0.05, "max_interval_score": 1.5}),
}


def result_of(keys: dict[str, Any], seed: int) -> calibar.StudyResult:
    study = {"lengths": [5], "generator": "ar1:phi=0", "estimator": "naive", "max_runs": MAX_RUNS, **keys}
    return calibar.run(study, seed=seed, threads=1, progress=False)


def claim(name: str, seed: int) -> Outcome:
    keys, expectation = CLAIMS[name]
    result = result_of({**keys, "expect": [expectation]}, seed)
    return result.verdicts["shown"][0], result.summary["trials"][0]


def interleaved(x: Series) -> float:
    return float((x[:3] + x[3:]).std(ddof=1)) / 2 / math.sqrt(3)


def rank(seed: int) -> Outcome:
    """Two estimators cover equally, as each takes the spread of three means of two values."""
    result = result_of({"lengths": [6], "estimator": ["batch-means:block=2", interleaved]}, seed)
    second = result.leaderboard.where(estimator="interleaved")
    best, worst = second["best_rank"][0], second["worst_rank"][0]
    return "holds" if worst == 1 else "fails" if best == 2 else "undecided", result.summary["trials"][0]


def default_gate(factor: float, seed: int) -> Outcome:
    """On AR(1) with phi = 0.9 and n = 3000, for this multiple of the exact error bar."""
    calls = 0

    def error_bar(x: Series) -> float:
        nonlocal calls
        calls += 1
        return factor * math.sqrt((19 - 180 / len(x)) / len(x))

    try:
        calibar.assert_covers({"type": error_bar, "assumes": "scale"}, seed=seed, threads=1)
    except AssertionError:
        return "fails", calls
    return "holds", calls


def main() -> None:
    rows: dict[str, Callable[[int], Outcome]] = {name: partial(claim, name) for name in CLAIMS}
    rows["One of two equal estimators ranks first"] = rank
    rows["The default gate, on an exact error bar"] = partial(default_gate, 1)
    rows["On one that is 6% too small"] = partial(default_gate, 0.94)
    words = ("holds", "fails", "borderline", "undecided")
    print(f"| Claim | {' | '.join(words)} | Median trials |\n" + "|---" * 6 + "|")
    with ProcessPoolExecutor() as pool:
        for name, study in rows.items():
            verdicts, trials = zip(*pool.map(study, range(STUDIES), chunksize=10))
            counts = " | ".join(str(Counter(verdicts)[word]) for word in words)
            print(f"| {name} | {counts} | {np.median(trials):.0f} |", flush=True)


if __name__ == "__main__":
    main()
