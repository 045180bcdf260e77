"""`make prove WHAT=calibration`: what `analyze --calibrate` says of one series, beside the true coverage."""

import csv
import io
import math
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

SERIES = 20
ESTIMATORS = ["naive", "gamma", "stationary-bootstrap:resamples=200", "recommended"]
CASES = [("ar1:phi=0.9", 95, "mean"), ("ar1:phi=0.9", 285, "mean"), ("ar1:phi=0.9", 950, "mean"),
         ("ar2:phi1=1.5,phi2=-0.75", 210, "mean"), ("two-state:phi=0.9", 285, "mean"),
         ("lognormal:phi=0.8", 450, "mean"), ("ar1-sum", 1485, "mean"),
         ("ising:size=16,sweeps=22,wolff_flips=2000", 1250, "mean"),
         ("ar1:phi=0.8", 450, "variance"), ("ising:size=16,sweeps=22,wolff_flips=2000", 1250, "variance")]


def as_table(spec: str) -> str:
    kind, _, keys = spec.partition(":")
    return "{" + ", ".join([f'type = "{kind}"', *filter(None, keys.split(","))]) + "}"


def measure(calibar: Path, generator: str, n: int, observable: str) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        def run(*arguments: str) -> str:
            return subprocess.check_output([calibar, *arguments], cwd=folder, stderr=subprocess.PIPE,
                                           text=True)

        Path(folder, "study.toml").write_text(
            f'lengths = [{n}]\nruns = 5000\nobservables = ["{observable}"]\n'
            f'generator = [{as_table(generator)}]\n'
            f'estimator = [{", ".join(map(as_table, ESTIMATORS))}]\n')
        run("run", "study.toml", "--out", "truth", "--no-figures")
        truths = csv.DictReader(io.StringIO(Path(folder, "truth/summary.csv").read_text()))
        run("generate", generator, f"--length={n}", f"--runs={SERIES}", "--seed=2", "--out=series.csv")
        found = list(csv.DictReader(io.StringIO(run(
            "analyze", "series.csv", "--calibrate", "--trials=500", "--format=csv",
            f"--observable={observable}", *(f"--estimator={estimator}" for estimator in ESTIMATORS)))))
    cells = []
    for estimator, row in zip(ESTIMATORS, truths):
        truth = 100 * float(row["coverage"])
        said = [100 * float(one["calibrated_coverage"]) for one in found if one["estimator"] == estimator]
        off = math.sqrt(statistics.fmean((value - truth) ** 2 for value in said))
        cells.append(f"{truth:.0f} / {statistics.fmean(said):.0f} / {off:.0f}")
    return cells


if __name__ == "__main__":
    print(f"True coverage / mean of what {SERIES} series say / their root-mean-square miss, in percent\n")
    print("| Series | n | Of | " + " | ".join(spec.partition(":")[0] for spec in ESTIMATORS) + " |")
    for case in CASES:
        measured = measure(Path(sys.argv[1]).resolve(), *case)
        print("| " + " | ".join([*map(str, case), *measured]) + " |", flush=True)
