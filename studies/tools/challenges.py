"""`make results WHAT=challenges`: challenges each built-in estimator, on the family and on its positive part.

It writes challenges.csv to the folder that it is given, continues that file if it is not complete, and prints
the figures of docs/choosing.md, with the process on which each estimator covers least.
"""

import csv
import sys
from pathlib import Path

import calibar

LENGTHS_IN_TAU = [30, 300]
FAMILIES = {"whole": None, "positive": "positive"}
ESTIMATORS = [
    *"recommended accumulator whitened-cosine cosine ar-spectrum gamma sokal initial-sequence".split(),
    *"split-chain newey-west batch-means batch-means:variant=lugsail jackknife propagation".split(),
    "subsampling",
    *(f"blocking:rule={rule}" for rule in ("derivative", "lee", "jonsson", "min-blocks")),
    *(f"{kind}-bootstrap:resamples=200" for kind in ("stationary", "circular", "moving", "thinned", "iid")),
    "naive",
    "replicated-batch-means:repeats=5,equal_cost=true",
    "independent-runs:interval=student,repeats=5,equal_cost=true",
]
COLUMNS = "extreme length_in_tau coverage coverage_se shown n generator calls".split()


def rows_in(file: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(file.read_text().splitlines()))


def add_challenge(file: Path, estimator: str, family: str) -> None:
    found = calibar.challenge(estimator, LENGTHS_IN_TAU, shapes=FAMILIES[family]).by_length
    with file.open("a", newline="") as table:
        rows = zip(*(found[name].tolist() for name in COLUMNS))
        csv.writer(table, lineterminator="\n").writerows([estimator, family, *row] for row in rows)


def line_for(estimator: str, rows: list[dict[str, str]]) -> str:
    own = {
        (row["family"], row["extreme"], int(row["length_in_tau"])): row
        for row in rows
        if row["estimator"] == estimator
    }
    percent = {key: f"{100 * float(row['coverage']):.0f}" for key, row in own.items()}
    figures = [
        f"{percent[family, 'lowest', length]} / {percent[family, 'highest', length]}"
        for family in FAMILIES
        for length in LENGTHS_IN_TAU
    ]
    lowest = own["whole", "lowest", LENGTHS_IN_TAU[-1]]["generator"].removeprefix("random-process:parts=")
    return f"| `{estimator}` | {' | '.join(figures)} | `{lowest}` |"


def main() -> None:
    file = Path(sys.argv[1]) / "challenges.csv"
    file.parent.mkdir(parents=True, exist_ok=True)
    if not file.exists():
        file.write_text(",".join(["estimator", "family", *COLUMNS]) + "\n")
    for estimator in ESTIMATORS:
        for family in FAMILIES:
            if not any((row["estimator"], row["family"]) == (estimator, family) for row in rows_in(file)):
                add_challenge(file, estimator, family)
        print(line_for(estimator, rows_in(file)), flush=True)


if __name__ == "__main__":
    main()
