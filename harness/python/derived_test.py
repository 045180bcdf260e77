"""Derived results, against NumPy, against `analyze`, and against published values."""

import gzip
import json
import pickle
from pathlib import Path

import matplotlib
import numpy as np
import pytest

import calibar

CASES = Path(__file__).parents[1] / "files" / "testdata" / "vectors"
PCAC = Path(__file__).parents[3] / "shared" / "files" / "pcac"
X = calibar.generate("var1:size=4,mean=[4,3,2,1],correlation=0.8", 2000, channel="x")


def test_the_cases_give_their_values():
    files = sorted(CASES.glob("configurations/*.dat"))
    C = calibar.means(np.array([np.loadtxt(file)[:, 1] for file in files]), "C")
    assert C.estimate[5] == pytest.approx(0.08243, abs=5e-6)
    assert C.using("naive").std_error[5] == pytest.approx(0.00140, abs=5e-6)
    assert np.log(C[:-1] / C[1:]).estimate[5] == pytest.approx(0.4981, abs=5e-5)
    assert calibar.analyze(files, files_are_steps=True)["corr[5]"].high == C.high[5]
    assert (
        calibar.analyze(CASES / "correlator_long_form.dat", index="t")["corr[5]"].details["band_low"]
        == C.band.low[5]
    )
    twists = sorted(CASES.glob("twist_*.csv"))
    E = calibar.stack([calibar.means(np.loadtxt(file, skiprows=1), file.stem) for file in twists])
    assert str(E.mean()) == "-10.4749(10)"
    weighted = np.average(E, weights=[1, 2, 4, 1])
    assert weighted.estimate == pytest.approx(-10.5612, abs=5e-5)
    assert abs(weighted.std_error - 0.0012) < 4 * weighted.details["std_error_error"]
    found = calibar.analyze(twists, ensembles=list("abcd"), observable="avg(mean(LocalEnergy) for ensemble)")
    assert found.std_error == pytest.approx(E.mean().std_error, rel=1e-8)


@pytest.mark.skipif(not PCAC.exists(), reason="the shared files are absent")
def test_the_pcac_mass_is_that_of_pyerrors():
    def correlator(name):
        stored = json.loads(gzip.decompress((PCAC / f"{name}.json.gz").read_bytes()))["obsdata"][0]
        return calibar.means(
            np.array(stored["data"][0]["replica"][0]["deltas"])[:, 1:] + stored["value"], "SF"
        )

    A, P = correlator("f_A"), correlator("f_P")
    curve = ((A[2:] - A[:-2]) / 2 - 0.03888694628624465 * (P[2:] - 2 * P[1:-1] + P[:-2])) / (2 * P[1:-1])
    # The published slices count an empty one at the start, and the derivative takes another.
    plateau = curve[5:15].using("gamma")
    mass = calibar.fit("m", np.arange(10), plateau, [0], weights="diagonal")["m"]
    assert mass.estimate == pytest.approx(0.00503432, abs=5e-9)
    assert mass.std_error == pytest.approx(0.00054, abs=5e-6)


def test_numpy_keeps_the_correlations():
    matrix = np.arange(8.0).reshape(2, 4)
    d = calibar.means(X, "a", estimator="naive")
    expected = matrix @ np.cov(X.T) @ matrix.T / len(X)
    for same in (
        matrix @ d,
        np.dot(matrix, d),
        (matrix * d).sum(axis=1),
        calibar.derive(lambda v: matrix @ v, d),
    ):
        assert same.covariance == pytest.approx(expected, rel=1e-8)
    square = calibar.means(X.reshape(-1, 2, 2), "a")
    assert square.T[0, 1].std_error == calibar.analyze(X[:, 2]).std_error
    assert np.linalg.det(square).low == pytest.approx(
        (square[0, 0] * square[1, 1] - square[0, 1] * square[1, 0]).low
    )
    assert calibar.stack([d, 2 * d], axis=1).estimate[3].tolist() == [d.estimate[3], 2 * d.estimate[3]]
    assert ((d - d).std_error == 0).all()
    with pytest.warns(calibar.ErrorBarWarning, match="'a' and 'b' move together"):
        assert (d + calibar.means(X, "b")).std_error == pytest.approx(2 * d.std_error)
        assert ((d - calibar.means(X, "b")).std_error == 0).all()


def test_a_function_made_in_a_loop_keeps_its_own_turn():
    d = calibar.means(X, "a")
    ratios = calibar.stack([calibar.derive(lambda v: v[t] / v[t + 1], d) for t in range(3)])
    assert ratios.high == pytest.approx((d[:-1] / d[1:]).high)
    weights = np.ones(4)
    total = calibar.derive(lambda v: v @ weights, d)
    weights[0] = 2
    with pytest.raises(calibar.Error, match="has changed since"):
        total.std_error


def test_a_function_may_assign_to_an_outer_variable():
    calls = 0

    def counted(v):
        nonlocal calls
        calls += 1
        return v[0]

    assert calibar.derive(counted, calibar.means(X, "a")).std_error > 0 and calls > 1


def test_a_pickle_keeps_the_answers_and_the_correlations():
    d = calibar.means([X[:900], X[900:]], "a", skip=50)
    for original, is_linear in (
        (np.log(d / d[0])[1:], False),
        (calibar.derive(lambda v: np.log(v[1:] / v[0]), d), True),
    ):
        loaded = pickle.loads(pickle.dumps(original))
        assert (repr(loaded), loaded.warnings) == (repr(original), original.warnings)
        later = loaded[0] - np.log(d[1])
        assert later.std_error == pytest.approx(np.log(d[0]).std_error, rel=1e-6)
        assert later.details["skipped"] == 100
        assert any("taken as linear" in sentence for sentence in later.warnings) == is_linear


def test_a_pickle_of_format_1_opens():
    loaded = pickle.loads((CASES / "result-1.pickle").read_bytes())
    x = np.arange(60.0).reshape(20, 3) ** 2 % 17
    assert loaded.estimate == pytest.approx(np.log(x[2:].mean(axis=0) / x[2:].mean(axis=0).sum()))
    assert loaded[1:].using("jackknife:bins=6", force=True).status.tolist() == ["ok", "ok"]


@pytest.mark.parametrize(
    "work, words",
    [
        (lambda d: d + d[:2], r"shapes \(4,\) and \(2,\) do not match"),
        (lambda d: calibar.stack([d, d[:2]]), "one shape"),
        (lambda d: d + calibar.means(X[1:], "a"), "2000 rows in one result, and 1999"),
        (lambda d: calibar.derive(lambda v: v[7], d), "failed at the means, with IndexError"),
        (lambda d: calibar.derive(lambda v: np.log(v - 2.5), d), r"NaN .* first at \[2\]"),
        (lambda d: calibar.derive(lambda v: v * d, d), "as an argument"),
        (lambda d: np.log(-d), "NaN"),
        (lambda d: d.using("bootstrap"), "unknown estimator"),
        (lambda d: d.using("naive") + d.using("gamma"), "choose one"),
        (lambda d: calibar.means([X, X[:, :2]], "a"), "only in the first axis"),
        (lambda d: calibar.means(np.where(X > 6, np.nan, X), "a"), "nan in row"),
        (lambda d: calibar.means(X, "a", calibrate=True), "cannot be calibrated"),
        (lambda d: calibar.means(np.tile(X[:20], 501), "a").covariance, "limit of 2000"),
        (lambda d: calibar.means(np.tile(X[:20], 9), "a").region, "no region"),
    ],
)
def test_mistakes_are_named(work, words):
    with pytest.raises(calibar.Error, match=words):
        work(calibar.means(X, "a"))


def test_one_value_that_is_nan_leaves_the_others():
    with pytest.warns(RuntimeWarning, match=r"first at \[3\]"):
        d = np.log(calibar.means(X, "a") - 1.5)
    assert d.status.tolist() == ["ok", "ok", "ok", "failed"]


def test_a_curve_is_shown_and_drawn(tmp_path):
    d = calibar.means(X, "<a>") + calibar.means(X[::-1], "b")
    assert "&lt;a&gt; 50%" in d._repr_html_()
    d.plot(tmp_path / "curve.svg", x=[1, 2, 4, 8], y_label="`C`")
    assert "`C`" in (tmp_path / "curve.svg").read_text()
    assert d.plot()._repr_png_().startswith(b"\x89PNG")
    matplotlib.use("agg")
    axes = pytest.importorskip("matplotlib.pyplot").subplots()[1]
    d.plot(axes)
    # A figure holds the centre and the half-width of its band.
    low, high = d.band.low[0], d.band.high[0]
    assert axes.collections[0].get_paths()[0].vertices[:, 1].max() == (low + high) / 2 + (high - low) / 2


def test_matplotlib_gets_whole_intervals_and_a_colour_for_each_curve():
    matplotlib.use("agg")
    axes = pytest.importorskip("matplotlib.pyplot").subplots()[1]
    d = calibar.means((X - X.mean(axis=0)) * [1, 1, 1, 1000], "a")
    d.plot(axes, x=[4, 3, 2, 1], x_label="t")
    (2 * d).plot(axes, y_range=(-1, 1))
    _, bars, _, other_bars = axes.collections
    assert np.array(bars.get_segments())[::-1, :, 1] == pytest.approx(np.column_stack([d.low, d.high]))
    assert (bars.get_color() != other_bars.get_color()).any()
    assert (axes.get_xlabel(), axes.get_ylim()) == ("t", (-1, 1))


def test_a_function_is_scored_as_its_formula_is():
    def ratio(data):
        return calibar.means(data["0.2"]["x"], "a") / calibar.means(data["0.6"]["x"], "b")

    process = {"type": "var1", "size": 2, "mean": 3, "correlation": [0.2, 0.6], "ensembles": "correlation"}
    formula = "mean(x[i]@0.2) / mean(x[i]@0.6)"
    own = calibar.score_analysis(ratio, process, truth=formula, region=True, lengths=[200], runs=200).summary
    built_in = calibar.score_analysis(formula, process, region=True, lengths=[200], runs=200).summary
    assert own["coverage"].tolist() == built_in["coverage"].tolist()
    assert own["width"][:2] == pytest.approx(built_in["width"][:2])


def test_a_derived_answer_keeps_its_reason_its_p_value_and_its_further_numbers():
    def ratios(data):
        G = calibar.means(data["G"], "a")
        return {"estimate": G[:2] / G[0], "p_value": 0.5, "rows": len(data["G"])}

    study = {"truth": "mean(G[t]) / mean(G[0]) for t = 0..1", "lengths": [200], "runs": 20}
    own = calibar.score_analysis(ratios, "free-field", band=True, p_value=True, **study)
    built_in = calibar.score_analysis(study["truth"], "free-field", band=True, lengths=[200], runs=20)
    # A formula has no row for its first value, which is constant.
    assert own.summary["coverage"].tolist() == [0, *built_in.summary["coverage"], 1]
    assert own.failures["reason"].tolist() == ["constant: the value does not change with the data"]
    assert set(own.trials.where(observable="ratios:t=1")["rows"]) == {200}


def test_a_process_has_vectors_and_a_parameter_and_a_truth_can_be_pooled():
    def difference(data):
        rows = data["3"]["v"] - data["1"]["v"]
        if len(rows) == 50 and rows[0, 0] > 4:
            raise ValueError("too large")
        return {"estimate": rows.mean(axis=0), "std_error": rows.std(axis=0, ddof=1) / len(rows) ** 0.5}

    process = calibar.Process(
        lambda rng, length, shift: rng.normal(shift, size=(length, 2)), channels={"v": 2}
    )
    table = {"type": process, "parameter": [1, 3], "ensembles": "parameter"}
    result = calibar.score_analysis(difference, table, outputs=2, lengths=[50], runs=1000)
    assert abs(result.summary["truth"][1] - 2) < 4 * result.summary["truth_se"][1]
    assert "failed: ValueError: too large" in result.failures["reason"].tolist()


def test_a_function_that_always_fails_stops_the_study_with_its_reason():
    with pytest.raises(calibar.Error, match="KeyError: 'g'"):
        calibar.score_analysis(lambda data: data["g"], "free-field", truth=1, lengths=[50], runs=100)


def test_analyze_takes_an_array_as_a_vector():
    assert calibar.analyze(X, vector="C")["C[2]"].std_error == calibar.analyze(X[:, 2]).std_error


def test_the_covariance_approaches_the_exact_one():
    spec, n = "free-field:sites=8,tau=2", 200_000
    exact = calibar.exact(spec, n, channel="G").covariance
    d = calibar.means(calibar.generate(spec, n, channel="G"), "a")
    # An entry from m samples is off by at most sqrt(2 / m) times the two errors.
    scale = np.sqrt(np.outer(np.diag(exact), np.diag(exact)) * 2 / d.details["degrees_of_freedom"].min())
    assert (abs(d.covariance - exact) < 4 * scale).all()
