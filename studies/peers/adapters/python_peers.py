"""The field's Python tools as external estimators of the error of a mean:  python_peers.py TOOL [ARGUMENT...]

Each follows its manual and keeps its defaults. Where a tool has none for some choice, its function says what
was taken. A tool that has an estimate or an interval of its own is scored on it, and the others on a normal
interval about the plain mean.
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
Request = dict[str, Any]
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
    """Its mean is that of the chosen level, which leaves out the values beyond the last whole block."""
    blocking = tool("pyblock.blocking")
    curve = blocking.reblock(x)
    level = blocking.find_optimal_block(len(x), curve)[0]
    if math.isnan(level):
        return {"error": "it finds no optimal block length"}
    return {"estimate": float(curve[level].mean), "std_error": float(curve[level].std_err)}


def emcee(x: Series, levels: Levels) -> Answer:
    """It gives only a time, which is 2 tau_int in our convention."""
    inefficiency = tool("emcee.autocorr").integrated_time(x)[0]
    if not inefficiency > 0:
        return {"error": "the autocorrelation time is not positive"}
    return {"std_error": math.sqrt(inefficiency * x.var() / len(x))}


def pymbar(x: Series, levels: Levels, inefficiency: float | None = None) -> Answer:
    """Its manual thins the series. The mean and error are those that MBAR gives for a single state."""
    thinned = x[tool("pymbar.timeseries").subsample_correlated_data(x, g=inefficiency)]
    return {"estimate": thinned.mean(), "std_error": math.sqrt(thinned.var() / len(thinned))}


def arviz(x: Series, levels: Levels) -> Answer:
    return {"std_error": float(tool("arviz_stats.base").array_stats.mcse(x[np.newaxis]))}


def arch(x: Series, levels: Levels) -> Answer:
    """The stationary bootstrap, with arch's own optimal block length and its default, the basic interval."""
    bootstrap = tool("arch.bootstrap")
    block = max(1, bootstrap.optimal_block_length(x)["stationary"].iloc[0])
    resampler = bootstrap.StationaryBootstrap(block, x, seed=np.random.randint(2**31))
    std_error = math.sqrt(resampler.var(np.mean).item())
    ends = [resampler.conf_int(np.mean, size=level, reuse=True).ravel().tolist() for level in levels]
    return {"std_error": std_error, "intervals": ends}


def stresampling(x: Series, levels: Levels) -> Answer:
    """Its default, the percentile interval, at all levels from one set of resamples drawn on one core."""
    found = tool("stresampling.stationary_bootstrap").conf_int(x, np.mean, levels[0], parallel=False)
    ends = [np.quantile(found.dist, [(1 - level) / 2, (1 + level) / 2]).tolist() for level in levels]
    return {"std_error": found.se, "intervals": ends}


def stacie(x: Series, levels: Levels, runs: str = "1") -> Answer:
    """The Pade model and the prefactor that its manual gives for the error of a mean."""
    module = tool("stacie")
    spectrum = module.compute_spectrum(
        x.reshape(int(runs), -1), prefactors=2 / len(x), include_zero_freq=False
    )
    return {"std_error": math.sqrt(module.estimate_acint(spectrum, module.PadeModel([0, 2], [2])).acint)}


def red(x: Series, levels: Levels) -> Answer:
    """Its interval is Student's, with one degree of freedom less than the effective sample size."""
    module = tool("red")
    half_widths = [module.get_conf_int_init_seq(x, alpha_two_tailed=1 - level) for level in levels]
    return {
        "std_error": math.sqrt(module.get_variance_initial_sequence(x)[0] / len(x)),
        "intervals": [[x.mean() - half_width, x.mean() + half_width] for half_width in half_widths],
    }


def kim(x: Series, levels: Levels) -> Answer:
    """Its default method thins the series, and puts Student's interval about the mean of what is left."""
    method = tool("kim_convergence").UncorrelatedSamples()
    ends = [method.ci(x, confidence_coefficient=level) for level in levels]
    return {
        "estimate": method.mean,
        "std_error": method.std / math.sqrt(method.sample_size),
        "intervals": ends,
    }


def pymbar_burn_in(x: Series, levels: Levels) -> Answer:
    start, inefficiency, _ = tool("pymbar.timeseries").detect_equilibration(x)
    return pymbar(x[start:], levels, inefficiency) | {"skipped": int(start)}


def red_burn_in(x: Series, levels: Levels) -> Answer:
    """The window method, which its authors recommend for the cut, and its usual interval on the rest."""
    start = int(tool("red").detect_equilibration_window(x)[0])
    return red(x[start:], levels) | {"estimate": x[start:].mean(), "skipped": start}


def kim_burn_in(x: Series, levels: Levels) -> Answer:
    """Its run_length_control, on the whole series at once. It declines a burn-in of half the run or more."""
    return kim_controlled(x, levels, initial_run_length=len(x))


def kim_stopping(x: Series, levels: Levels, target: str, first_look: str = "10000") -> Answer:
    return kim_controlled(x, levels, initial_run_length=int(first_look), absolute_accuracy=float(target))


def kim_controlled(x: Series, levels: Levels, **settings: float) -> Answer:
    """Its report has the interval at one level only, so `kim` gives them all from the stretch it kept."""
    used = 0

    def more(steps: int) -> Series:
        nonlocal used
        first, used = used, used + steps
        return x[first:used]

    report = json.loads(
        tool("kim_convergence").run_length_control(
            more,
            maximum_run_length=len(x),
            relative_accuracy=None,
            confidence_coefficient=ONE_SIGMA,
            fp="return",
            fp_format="json",
            **settings,
        )
    )
    start = report["equilibration_step"]
    return kim(x[start:used], levels) | {"length_used": used, "skipped": start}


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


def answer(request: Request, name: str, *arguments: str) -> Answer:
    if request["observable"] != "mean":
        return {"error": "only the mean is supported"}
    return TOOLS[name](np.array(request["series"], dtype=float), request["levels"], *arguments)


def guarded(respond: Callable[..., Answer], request: Request, *arguments: str) -> Answer:
    """A tool's exception costs it the trial, and what it prints is kept out of the answers."""
    np.random.seed(request["seed"])
    try:
        with contextlib.redirect_stdout(sys.stderr):
            found = respond(request, *arguments)
        json.dumps(found, allow_nan=False)
        return found
    except ImportError:
        raise
    except Exception as error:
        # The message is left out, as it may hold numbers and so differ from trial to trial.
        return {"error": f"it raises {type(error).__name__}"}


def serve(respond: Callable[..., Answer]) -> None:
    warnings.simplefilter("ignore")
    for line in sys.stdin:
        print(json.dumps(guarded(respond, json.loads(line), *sys.argv[1:])), flush=True)


if __name__ == "__main__":
    serve(answer)
