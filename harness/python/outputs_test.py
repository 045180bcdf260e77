"""Python's calls overwrite no data, and score no stale record."""

import sys
from xml.etree import ElementTree

import pytest

import calibar


@pytest.fixture
def curve():
    return calibar.means(calibar.generate("ar1:phi=0", 100, runs=3).T, "a")


def test_a_file_of_another_kind_is_not_overwritten(tmp_path, curve):
    x = calibar.generate("ar1:phi=0", 100)
    for name, write in [
        ("data.png", curve.plot),
        ("data.svg", curve.plot),
        ("data.csv", lambda file: calibar.analyze(x, report=file)),
    ]:
        (tmp_path / name).write_text("1\n2\n")
        with pytest.raises(calibar.Error, match="is not overwritten"):
            write(tmp_path / name)
        assert (tmp_path / name).read_text() == "1\n2\n"


def test_a_figure_replaces_a_figure_and_any_title_stays_text(tmp_path, curve):
    for title in ["first", "a]]>b & <c>"]:
        curve.plot(tmp_path / "curve.svg", title=title)
        assert title in "".join(ElementTree.parse(tmp_path / "curve.svg").getroot().itertext())


def test_a_baseline_is_not_overwritten(tmp_path):
    keys = {"lengths": [50], "runs": 60, "within": 0.3, "out": tmp_path}
    calibar.assert_covers("naive", "ar1:phi=0", **keys)
    with pytest.raises(calibar.Error, match="is an input"):
        calibar.assert_covers("naive", "ar1:phi=0", baseline=tmp_path / "summary.csv", **keys)


def test_a_program_that_does_not_repeat_itself_resumes_on_request(tmp_path):
    answer = "json.dumps({'std_error': random.random()})"
    script = f"import json, random, sys\nfor _ in sys.stdin: print({answer}, flush=True)"
    estimator = {"type": "external", "label": "restless", "command": [sys.executable, "-c", script]}
    study = {"lengths": [20], "runs": 20, "generator": "ar1:phi=0", "estimator": estimator}
    first = calibar.run(study, out=tmp_path).summary["mn_sigma2"]
    with pytest.raises(calibar.Error, match="does not repeat itself.*trust_records=True"):
        calibar.run(study, out=tmp_path)
    assert calibar.run(study, out=tmp_path, trust_records=True).summary["mn_sigma2"] == first
