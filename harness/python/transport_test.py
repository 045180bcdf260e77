"""calibar.diffusion and calibar.green_kubo give derived results, and repair their input or withhold."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import calibar

R = calibar.generate("random-walk:diffusion=0.5,coordinates=24", 2000, channel="r").reshape(2000, 8, 3)
FLUX = calibar.generate("ar1:phi=0.5", 2000, runs=3)
PAIR = calibar.generate("var1:size=2,phi=[0.7,0.4],correlation=0.8", 2000, channel="x").T
TIMES = 0.25 * np.arange(2000)


@pytest.mark.parametrize("drifts", [False, True])
def test_a_centre_of_mass_is_allowed_for_with_a_warning(drifts):
    """The run is so long that the factor 1 - 1/8 would show."""
    r = calibar.generate("random-walk:diffusion=0.5,coordinates=24", 8000, channel="r").reshape(8000, 8, 3)
    r = r + np.arange(8000)[:, None, None] * [0.25, -0.5, 0] if drifts else r - r.mean(axis=1, keepdims=True)
    with pytest.warns(calibar.ErrorBarWarning, match="centre of mass of the 8 particles"):
        D = calibar.diffusion(r)
    assert abs(D.estimate - 0.5) < 3 * D.std_error < 0.04


@pytest.mark.parametrize(
    "function, data, words",
    [
        (calibar.diffusion, R % 20, "look wrapped"),
        (calibar.diffusion, np.mean((R - R[0]) ** 2, axis=(1, 2)), "give the positions"),
        (calibar.diffusion, [R[:200, i % 8] + i for i in range(9)], "three axes"),
        (calibar.green_kubo, (175 + 15 * FLUX + 180) % 360, "look wrapped"),
        (calibar.green_kubo, np.tile(FLUX.T, 4), "transpose"),
    ],
)
def test_a_wrong_error_bar_is_withheld_unless_it_is_forced(function, data, words):
    with pytest.warns(calibar.ErrorBarWarning) as raised:
        withheld, forced = function(data), function(data, force=True)
    assert (withheld.status, forced.status) == ("withheld", "ok")
    assert np.isnan(withheld.std_error) and forced.std_error > 0
    assert words in str(raised[0].message)
    assert np.isnan(withheld.estimate) == (words == "look wrapped")
    for passed_on in (withheld, pickle.loads(pickle.dumps(withheld))):
        assert (2 * passed_on).status == "withheld" and (2 * passed_on).warnings == withheld.warnings
    assert (2 * forced).status == "ok"


def test_a_flux_loses_its_burn_in():
    found = calibar.green_kubo(FLUX - 10 * np.exp(-TIMES / 10))
    assert found.details["skipped"] > 300
    assert abs(found.estimate - 1.5) < 3 * found.std_error
    assert found.std_error < 2 * calibar.green_kubo(FLUX).std_error


def test_an_index_of_times_gives_the_step():
    expected = calibar.green_kubo(FLUX, dt=0.25).estimate
    frame = pd.DataFrame(FLUX.T).assign(time=TIMES)
    for data in (frame, frame.set_index("time"), xr.DataArray(FLUX, {"time": TIMES}, ["k", "time"])):
        assert calibar.green_kubo(data).estimate == pytest.approx(expected)
    one = calibar.analyze(frame.set_index("time")[0], green_kubo=True)
    assert one.estimate == pytest.approx(calibar.green_kubo(FLUX[0], dt=0.25).estimate)
    with pytest.raises(calibar.Error, match="steps by 0.25"):
        calibar.green_kubo(frame, dt=1)
    with pytest.raises(calibar.Error, match="evenly spaced"):
        calibar.green_kubo(frame.drop(range(100, 200)))


def test_a_table_in_memory_loses_the_rows_that_a_restart_replaces():
    frame = pd.DataFrame({"step": np.arange(2000), "x": FLUX[0]})
    restarted = pd.concat([frame[:1500], frame[1000:]], ignore_index=True)
    assert calibar.analyze(restarted)["x"] == calibar.analyze(frame)["x"]


def test_a_coefficient_is_a_derived_result():
    D = calibar.diffusion(R[:100], level=0.95)
    for own in (D, pickle.loads(pickle.dumps(D))):
        twice, logarithm = 2 * own, np.log(own)
        assert (twice.low, twice.high, twice.details) == (2 * D.low, 2 * D.high, D.details)
        assert logarithm.high - logarithm.estimate == pytest.approx(1.96 * D.std_error / D.estimate, rel=1e-3)
        assert twice.warnings == D.warnings and (own - D).std_error == 0
    assert D.low * D.high == pytest.approx(D.estimate**2)
    assert (calibar.diffusion(10 * R[:100], dt=4) / D).std_error == pytest.approx(0, abs=1e-6)
    other = calibar.diffusion(R[100:200])
    assert (D - other).std_error == pytest.approx(np.hypot(D.std_error, other.std_error))


@pytest.mark.filterwarnings("ignore::calibar.ErrorBarWarning")
def test_the_lack_of_an_error_bar_is_handed_on():
    sound = [calibar.diffusion(R[:, i]) for i in (0, 1)]
    for r, status in [(R[:5], "too_short"), (0 * R, "constant"), (R % 20, "withheld")]:
        D = calibar.diffusion(r)
        assert {own.status for own in (D, 6 * D, np.sum(D), pickle.loads(pickle.dumps(D)))} == {status}
        found = calibar.fit("a", [1, 2, 3], calibar.stack([*sound, D]), start={"a": 1})
        assert found["a"].status == ("failed" if status == "constant" else status)


def test_a_pickle_of_the_plain_numbers_opens():
    D = pickle.loads((Path(__file__).parent / "testdata" / "first-transport.pickle").read_bytes())
    assert (D.status, D.low, D.details, str(D)) == ("ok", 1.9, {"cutoff": 0.1}, "2.00(10)\nA doubt.")


@pytest.mark.filterwarnings("ignore::calibar.ErrorBarWarning")
def test_a_fit_to_the_logarithms_covers():
    trials, x, rng, hits = 200, np.arange(4), np.random.default_rng(1), 0
    for _ in range(trials):
        D = [calibar.diffusion(np.exp(-own / 2) * rng.normal(size=(1000, 3)).cumsum(axis=0)) for own in x]
        a = calibar.fit("a - b * x", x, np.log(calibar.stack(D)), start={"a": 0, "b": 0})["a"]
        hits += a.low < np.log(0.5) < a.high
    assert abs(hits / trials - 0.6827) < 0.06 + 3 * np.sqrt(0.22 / trials)


def test_cross_integrals_take_every_layout():
    L = calibar.green_kubo(PAIR, 0.25, cross=True)
    assert L.shape == (2, 2) and (L[0, 1] - L[1, 0]).std_error == 0
    frame = pd.DataFrame(PAIR.T).assign(time=TIMES)
    labelled = xr.DataArray(PAIR, {"time": TIMES}, ["flux", "time"])
    for x in (PAIR[None], [PAIR], list(PAIR), frame, [frame], labelled):
        assert calibar.green_kubo(x, 0.25, cross=True).high == pytest.approx(L.high)
    alone = pickle.loads(pickle.dumps(L))
    alone = alone[0, 0] - alone[0, 1] ** 2 / alone[1, 1]
    found = calibar.analyze({"q": PAIR[0], "m": PAIR[1]}, green_kubo=True, cross=True, dt=0.25)
    assert (found["q*m"].low, found["q alone"].low) == pytest.approx((L[0, 1].low, alone.low))
    with pytest.raises(calibar.Error, match="fluxes by steps"):
        calibar.green_kubo(PAIR.T, cross=True)
    with pytest.warns(calibar.ErrorBarWarning, match="Flux 2.*wrapped"):
        wrapped = calibar.green_kubo([PAIR[0], (355 + 15 * PAIR[1]) % 360], cross=True)
    assert (wrapped.status == "withheld").all()


def test_the_components_of_vectors_are_runs_of_their_fluxes():
    runs = [PAIR[:, :1000], PAIR[:, 1000:]]
    columns = {f"{name}[{k}]": run[i] for k, run in enumerate(runs) for i, name in enumerate("qm")}
    found = calibar.analyze(columns, green_kubo=True, cross=True)
    assert found["q*m"].estimate == pytest.approx(calibar.green_kubo(runs, cross=True).estimate[0, 1])
