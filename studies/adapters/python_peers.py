"""The field's Python tools as external estimators of the error of a mean:  python_peers.py TOOL [ARGUMENT...]

Each keeps its documented defaults. Where a tool has none for some choice, its function says what was taken.
"""

import contextlib
import importlib
import json
import math
import sys
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Series = NDArray[np.float64]
Answer = dict[str, Any]
Levels = list[float]

ONE_SIGMA = math.erf(math.sqrt(0.5))
tool: Callable[[str], Any] = importlib.import_module
"""A tool is imported only if it is asked for, as some take seconds to load."""


def pyerrors(x: Series, levels: Levels) -> Answer:
    observable = tool("pyerrors").Obs([x], ["run"])
    observable.gamma_method()
    return {"std_error": observable.dvalue}


def pyblock(x: Series, levels: Levels) -> Answer:
    blocking = tool("pyblock.blocking")
    curve = blocking.reblock(x)
    level = blocking.find_optimal_block(len(x), curve)[0]
    if math.isnan(level):
        return {"error": "it finds no optimal block length"}
    return {"std_error": float(curve[level].std_err)}


def emcee(x: Series, levels: Levels) -> Answer:
    return from_inefficiency(x, tool("emcee.autocorr").integrated_time(x)[0])


def pymbar(x: Series, levels: Levels) -> Answer:
    return from_inefficiency(x, tool("pymbar.timeseries").statistical_inefficiency(x))


def arviz(x: Series, levels: Levels) -> Answer:
    return {"std_error": float(tool("arviz_stats.base").array_stats.mcse(x[np.newaxis]))}


def arch(x: Series, levels: Levels) -> Answer:
    """The stationary bootstrap, with arch's own optimal block length."""
    bootstrap = tool("arch.bootstrap")
    block = max(1, bootstrap.optimal_block_length(x)["stationary"].iloc[0])
    resampler = bootstrap.StationaryBootstrap(block, x, seed=np.random.randint(2**31))
    return {"std_error": math.sqrt(resampler.var(np.mean).item())}


def stresampling(x: Series, levels: Levels) -> Answer:
    """It runs on one core, like the others."""
    found = tool("stresampling.stationary_bootstrap").conf_int(x, np.mean, levels[0], parallel=False)
    ends = [np.quantile(found.dist, [(1 - level) / 2, (1 + level) / 2]).tolist() for level in levels]
    return {"std_error": found.se, "intervals": ends}


def stacie(x: Series, levels: Levels, runs: str = "1") -> Answer:
    """The error of a mean as its manual does it, with the smooth model ExpPoly({0, 2})."""
    module = tool("stacie")
    spectrum = module.compute_spectrum(
        x.reshape(int(runs), -1), prefactors=2 / len(x), include_zero_freq=False
    )
    return {"std_error": math.sqrt(module.estimate_acint(spectrum, module.ExpPolyModel([0, 2])).acint)}


def red(x: Series, levels: Levels) -> Answer:
    return {"std_error": math.sqrt(tool("red").get_variance_initial_sequence(x[np.newaxis])[0] / len(x))}


def kim(x: Series, levels: Levels) -> Answer:
    """Its default method, which thins the series by its statistical inefficiency."""
    widths = [
        tool("kim_convergence").UncorrelatedSamples().ucl(x, confidence_coefficient=level)
        for level in [ONE_SIGMA, *levels]
    ]
    return {
        "std_error": widths[0],
        "intervals": [[x.mean() - width, x.mean() + width] for width in widths[1:]],
    }


def pymbar_burn_in(x: Series, levels: Levels) -> Answer:
    start, inefficiency, _ = tool("pymbar.timeseries").detect_equilibration(x)
    return from_inefficiency(x[start:], inefficiency) | after(x, start)


def red_burn_in(x: Series, levels: Levels) -> Answer:
    """The window method, which its authors recommend for the cut, and its usual error on the rest."""
    start = int(tool("red").detect_equilibration_window(x[np.newaxis])[0])
    return red(x[start:], levels) | after(x, start)


def kim_burn_in(x: Series, levels: Levels) -> Answer:
    """The two steps of its run_length_control: MSER-5, and then the greatest effective sample size."""
    module = tool("kim_convergence")
    start = module.mser_m(x)[1]
    start += module.estimate_equilibration_length(x[start:])[0]
    return kim(x[start:], levels) | after(x, start)


def kim_stopping(x: Series, levels: Levels, target: str, first_look: str = "10000") -> Answer:
    used = 0

    def more(steps: int) -> Series:
        nonlocal used
        first, used = used, used + steps
        return x[first:used]

    report = json.loads(
        tool("kim_convergence").run_length_control(
            more,
            initial_run_length=int(first_look),
            maximum_run_length=len(x),
            relative_accuracy=None,
            absolute_accuracy=float(target),
            confidence_coefficient=ONE_SIGMA,
            fp="return",
            fp_format="json",
        )
    )
    return {
        "estimate": report["mean"],
        "std_error": report["upper_confidence_limit"],
        "length_used": used,
        "skipped": report["equilibration_step"],
    }


def from_inefficiency(x: Series, inefficiency: float) -> Answer:
    if not inefficiency > 0:
        return {"error": "the autocorrelation time is not positive"}
    return {"std_error": math.sqrt(inefficiency * x.var() / len(x))}


def after(x: Series, start: int) -> Answer:
    return {"estimate": x[start:].mean(), "skipped": int(start)}


FOR_ONE_SERIES: list[Callable[..., Answer]] = [
    pyerrors,
    pyblock,
    emcee,
    pymbar,
    arviz,
    arch,
    stresampling,
    stacie,
    red,
    kim,
]
FOR_PRACTICE: list[Callable[..., Answer]] = [pymbar_burn_in, red_burn_in, kim_burn_in, kim_stopping]
TOOLS: dict[str, Callable[..., Answer]] = {
    function.__name__: function for function in FOR_ONE_SERIES + FOR_PRACTICE
}


def answer(request: dict[str, Any], name: str, *arguments: str) -> Answer:
    if request["observable"] != "mean":
        return {"error": "only the mean is supported"}
    np.random.seed(request["seed"])
    try:
        with contextlib.redirect_stdout(sys.stderr):
            found: Answer = TOOLS[name](
                np.array(request["series"], dtype=float), request["levels"], *arguments
            )
        json.dumps(found, allow_nan=False)
        return found
    except ImportError:
        raise
    except Exception as error:
        # The message is left out, as it may hold numbers and so differ from trial to trial.
        return {"error": f"it raises {type(error).__name__}"}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for line in sys.stdin:
        print(json.dumps(answer(json.loads(line), *sys.argv[1:])), flush=True)
