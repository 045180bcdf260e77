"""An answer that holds NaN is a failure, and an infinite end is an open one."""

import json
import sys

import numpy as np
import pytest

import calibar

RUNS = 10
SOUND = {"estimate": [0.0], "intervals": [[[-1, 1]]], "band": [[[-1, 1]]], "covariance": [[1]]}
STUDY = {"lengths": [20], "runs": RUNS, "threads": 1}


def failures_and_coverage(summary):
    return list(zip(summary["failures"].tolist(), summary["coverage"].tolist()))


def scored(answer):
    """The rows are the output, the region and the band."""
    found = calibar.score_analysis(lambda data: answer, "ar1:phi=0", truth=0, region=True, band=True, **STUDY)
    return failures_and_coverage(found.summary)


@pytest.mark.parametrize(
    "ends",
    [
        [np.nan, np.nan],
        [np.nan, 1],
        [-1, np.nan],
        [None, None],
        [np.inf, np.inf],
        [-np.inf, -np.inf],
        [1, -1],
        np.ma.array([-1, 1], mask=[False, True]),
    ],
)
def test_an_interval_without_ends_is_a_failure(ends):
    assert scored(SOUND | {"intervals": [[ends]], "band": [[ends]]}) == [(RUNS, 0), (0, 1), (RUNS, 0)]


@pytest.mark.parametrize("ends", [[-np.inf, np.inf], [-np.inf, 1], [-1, None], np.array([-1, np.inf])])
def test_an_open_interval_covers(ends):
    assert scored(SOUND | {"intervals": [[ends]], "band": [[ends]]}) == [(0, 1)] * 3


@pytest.mark.parametrize(
    "flaw", [{"covariance": [[np.nan]]}, {"radii": [np.nan]}, {"degrees_of_freedom": np.nan}]
)
def test_a_region_with_nan_is_a_failure(flaw):
    assert scored(SOUND | flaw) == [(0, 1), (RUNS, 0), (0, 1)]


@pytest.mark.parametrize(
    "answer", [{"intervals": [[np.nan, 9]]}, {"std_error": np.nan}, np.ma.array([9.0], mask=True)]
)
def test_an_estimator_that_gives_nan_fails(answer):
    found = calibar.score(lambda x: answer, "ar1:phi=0", **STUDY)
    assert failures_and_coverage(found.summary) == [(RUNS, 0)]


@pytest.mark.parametrize(
    "ends, failures", [([None, None], RUNS), (["NaN", 1], RUNS), ([None, 1], 0), (["-Inf", "Inf"], 0)]
)
def test_a_program_is_judged_alike(ends, failures):
    line = json.dumps(SOUND | {"intervals": [[ends]], "band": [[ends]]})
    command = [sys.executable, "-c", f"import sys\nfor _ in sys.stdin: print({line!r}, flush=True)"]
    analysis = {"type": "external", "label": "own", "command": command, "truth": 0, "band": True}
    study = {"lengths": [20], "runs": RUNS, "generator": "ar1:phi=0", "analysis": analysis}
    assert calibar.run(study, threads=1).summary["failures"].tolist() == [failures] * 2
