"""emcee's autocorrelation time, with its defaults, as an external estimator of the error of a mean."""

import json
import math
import statistics
import sys
from typing import Any

from emcee.autocorr import AutocorrError, integrated_time  # type: ignore[import]


def answer(request: dict[str, Any]) -> dict[str, float | str]:
    if request["observable"] != "mean":
        return {"error": "only the mean is supported"}
    series = [float(value) for value in request["series"]]
    try:
        tau = float(integrated_time(series)[0])
    except AutocorrError:
        return {"error": "the chain is shorter than 50 autocorrelation times"}
    if not tau > 0:
        return {"error": "the autocorrelation time is not positive"}
    mean = statistics.fmean(series)
    return {"std_error": math.sqrt(tau * sum((value - mean) ** 2 for value in series)) / len(series)}


if __name__ == "__main__":
    for line in sys.stdin:
        print(json.dumps(answer(json.loads(line))), flush=True)
