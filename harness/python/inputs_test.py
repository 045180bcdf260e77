"""Masks and the names of dimensions are honoured or refused, wherever data go in."""

from collections import deque

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import calibar

ROWS = 3 + calibar.generate("var1:size=3", 200, runs=2, channel="x")
"""Chains by draws by components."""
LABELLED = xr.DataArray(ROWS, dims=["chain", "draw", "k"], name="x")
C, T = calibar.means(ROWS[0], "a"), np.arange(3.0)
U = [calibar.generate("harmonic-ladder:states=2", 300, runs=2, channel=f"u{k}") for k in range(2)]


def outcome(work, *arguments):
    try:
        return repr(work(*arguments))
    except calibar.Error as error:
        return f"refused: {error}"


def accumulated(rows):
    accumulator = calibar.Accumulator(3)
    accumulator.add(rows)
    return accumulator


ENTRIES = {
    "analyze runs": lambda x: calibar.analyze([run[:, 0] for run in x]),
    "analyze steps": lambda x: calibar.analyze(list(x[0]), time_axis=0),
    "analyze tables": lambda x: calibar.analyze(list(x)),
    "analyze numbers": lambda x: calibar.analyze([0.5, *x[0, :, 0]]),
    "analyze a deque": lambda x: calibar.analyze(deque(run[:, 0] for run in x)),
    "analyze a dictionary": lambda x: calibar.analyze({"x": list(x)}),
    "analyze a vector": lambda x: calibar.analyze(x[0], vector="C"),
    "analyze complex numbers": lambda x: calibar.analyze([(1 + 1j) * run for run in x]),
    "means": lambda x: calibar.means([list(run) for run in x], "a"),
    "diffusion of series": lambda x: calibar.diffusion(list(x[0])),
    "diffusion of frames": lambda x: calibar.diffusion(list(x.transpose(1, 0, 2))),
    "green_kubo": lambda x: calibar.green_kubo([run[:, 0] for run in x]),
    "free_energies": lambda x: calibar.free_energies([list(run) for run in x], names=["a", "b"]),
    "reweight": lambda x: calibar.reweight([list(x[0, :, 0])], [1], names=["a"]).energy(1),
    "reweighted mean": lambda x: calibar.reweight(ROWS[1, :, 0], 1).mean(list(x[0]), 1),
    "accumulator": lambda x: accumulated(list(x[0])),
    "arithmetic": lambda x: C * list(x[0, 4:6]),
}


@pytest.mark.parametrize("name", ENTRIES)
def test_a_masked_value_is_a_gap_as_nan_is(name):
    masked = np.ma.array(ROWS, copy=True)
    masked[0, 5, 0] = np.ma.masked
    work = ENTRIES[name]
    assert outcome(work, masked) == outcome(work, masked.filled(np.nan)) != outcome(work, ROWS)
    assert outcome(work, np.ma.array(ROWS, mask=False)) == outcome(work, ROWS)


@pytest.mark.parametrize(
    "work, words",
    [
        (lambda x: calibar.fit("A + B * x", x, C, [1, 1]), "x has masked values"),
        (lambda x: calibar.fit(lambda t, p: p[0] + 0 * t[0], [x, T], [C, 2 * C], [1]), "x has masked values"),
        (lambda x: calibar.fit(lambda t, p: p[0] * t, T, C, [1]).curve(x), "x has masked values"),
        (lambda x: calibar.derive(lambda v: v * x, C), r"NaN .* first at \[1\]"),
        (lambda x: calibar.derive(lambda v: np.ma.log(v - [0, 9, 0]), C), r"NaN .* first at \[1\]"),
        (lambda x: calibar.derive(lambda v: np.ma.log(-v[0]), C), "NaN"),
        (lambda x: calibar.derive(lambda v: [v, np.ma.sqrt(-v)], C), r"NaN .* first at \[1, 0\]"),
        (lambda x: np.dot(C, x), "masked values"),
        (lambda x: C[x.astype(int)], "masked values"),
    ],
)
def test_what_lies_under_a_mask_is_never_used(work, words):
    with pytest.raises(calibar.Error, match=words):
        work(np.ma.array(T, mask=[False, True, False]))


def test_a_model_with_masked_values_gives_no_fit():
    assert calibar.fit(lambda t, p: p[0] + np.ma.log(t), T, C, [1]).status == "failed"


def test_a_function_that_is_masked_only_beside_the_means_is_as_if_it_were_nan_there():
    edge = C.estimate[0] - 1e-9
    masked, plain = (calibar.derive(lambda v: root(v[0] - edge), C) for root in (np.ma.sqrt, np.sqrt))
    assert repr(masked) == repr(plain)


@pytest.mark.parametrize(
    "data",
    [
        LABELLED,
        LABELLED.transpose("k", "draw", "chain"),
        LABELLED.rename(draw="step").transpose("k", ...),
        LABELLED.rename(draw="time"),
        LABELLED.stack(sample=("draw", "chain")),
        [run.T for run in LABELLED],
        [LABELLED[:1], LABELLED[1:]],
    ],
)
def test_the_dimensions_of_an_xarray_say_where_its_runs_and_steps_are(data):
    assert repr(calibar.means(data, "a")) == repr(calibar.means(list(ROWS), "a"))
    assert repr(calibar.diffusion(data)) == repr(calibar.diffusion(list(ROWS)))
    assert repr(calibar.green_kubo(data)) == repr(calibar.green_kubo(np.concatenate([run.T for run in ROWS])))


def test_means_reads_an_xarray_as_analyze_does():
    errors = [finding.std_error for finding in calibar.analyze(LABELLED)]
    assert calibar.means(LABELLED.to_dataset(), "a")["x"].std_error == pytest.approx(errors, rel=1e-9)
    assert calibar.means(LABELLED[:, :, 0], "a").std_error == pytest.approx(errors[0], rel=1e-9)
    assert repr(calibar.means(xr.DataArray(ROWS[0]), "a")) == repr(C)
    as_vector = calibar.analyze(LABELLED[0].T, vector="C")
    assert [finding.std_error for finding in as_vector] == pytest.approx(C.std_error, rel=1e-9)


def test_free_energies_and_the_accumulator_follow_the_dimensions_too():
    u = [xr.DataArray(own, dims=["chain", "time", "state"]).T for own in U]
    assert repr(calibar.free_energies(u)) == repr(calibar.free_energies(U))
    assert repr(calibar.Mbar(U).mean(u, 0)) == repr(calibar.Mbar(U).mean(U, 0))
    energies = LABELLED[:, :, 0].T
    assert repr(calibar.reweight(energies, 1).energy(1)) == repr(calibar.reweight(ROWS[:, :, 0], 1).energy(1))
    assert repr(accumulated(LABELLED[0].T)) == repr(accumulated(ROWS[0]))


@pytest.mark.parametrize(
    "work, words",
    [
        (lambda: calibar.means(xr.DataArray(ROWS[0], dims=["sample", "time"]), "a"), "rename the right one"),
        (lambda: calibar.means(xr.DataArray(ROWS[0].T, dims=["k", "sample"]), "a"), "rename the right one"),
        (lambda: calibar.means(LABELLED[:, 0, 0], "a"), "no dimension for the steps"),
        (lambda: calibar.means(LABELLED[:, :, 0].to_series(), "a"), "to_xarray"),
        (lambda: calibar.green_kubo(pd.DataFrame({"chain": 0, "x": ROWS[0, :, 0]})), "to_xarray"),
        (lambda: calibar.reweight(LABELLED[0, :3], [1, 2, 3]), "states along its first dimension"),
        (lambda: accumulated(LABELLED), "one chain"),
    ],
)
def test_dimensions_that_leave_a_doubt_are_refused(work, words):
    with pytest.raises(calibar.Error, match=words):
        work()
