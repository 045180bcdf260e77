"""The field's Python tools for fits and transport, as external analyses:  analysis_peers.py TOOL [ARG...]

Each follows its manual and keeps its defaults. Where a tool has none for some choice, its function says what
was taken. Every tool gets a table with one row for each measurement and one column for each channel.

The fits are of A exp(-m t) to the means of the columns t = 0, 1, ..., with no prior.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from python_peers import Answer, Levels, Request, serve, tool

Rows = NDArray[np.float64]

START = [1.0, 0.5]
"""The first values of A and m, which are those that our own fit gets in the study."""
DIMENSIONS = 3


def pyerrors(rows: Rows, levels: Levels, *, correlated: bool = False) -> Answer:
    """Its default fit weighs each point by its own error, and takes the p-value from the chi-squared law."""
    module, exp = tool("pyerrors"), tool("autograd.numpy").exp
    points = [module.Obs([column], ["run"]) for column in rows.T]
    for point in points:
        point.gamma_method()
    fit = module.least_squares(
        np.arange(len(points)),
        points,
        lambda p, t: p[0] * exp(-p[1] * t),
        initial_guess=START,
        correlated_fit=correlated,
        silent=True,
    )
    fit.gamma_method()
    return {
        "estimate": [parameter.value for parameter in fit],
        "std_error": [parameter.dvalue for parameter in fit],
        "p_value": fit.t2_p_value if correlated else fit.p_value,
    }


def pyerrors_correlated(rows: Rows, levels: Levels) -> Answer:
    """The p-value is Hotelling's, which it adds for a correlated fit."""
    return pyerrors(rows, levels, correlated=True)


def lsqfit(rows: Rows, levels: Levels, bin_length: str, *, diagnose: bool = False) -> Answer:
    """It leaves the length of a bin to its user. Its default SVD cut guards only against rounding."""
    dataset = tool("gvar").dataset
    bins = dataset.bin_data(rows, binsize=int(bin_length))
    points = dataset.avg_data(bins)
    cut = {"svdcut": dataset.svd_diagnosis(bins).svdcut} if diagnose else {}
    fit = tool("lsqfit").nonlinear_fit(
        data=(np.arange(len(points)), points), fcn=lambda t, p: p[0] * np.exp(-p[1] * t), p0=START, **cut
    )
    return {"estimate": fit.pmean.tolist(), "std_error": fit.psdev.tolist(), "p_value": fit.Q}


def lsqfit_svd(rows: Rows, levels: Levels, bin_length: str) -> Answer:
    """Its manual advises the cut from svd_diagnosis if there are fewer than about ten bins for each point.

    No noise is added for the cut, so the p-value leans high.
    """
    tool("gvar").ranseed(np.random.randint(2**31))
    return lsqfit(rows, levels, bin_length, diagnose=True)


def stacie(rows: Rows, levels: Levels, degrees: str = "0,2", *, zero_frequency: bool = True) -> Answer:
    """The integral of the autocovariance from 0 to infinity, which is what a prefactor of 1 gives.

    It has no default model. The even polynomial is the one for a spectrum that is smooth at zero frequency.
    """
    module = tool("stacie")
    spectrum = module.compute_spectrum(rows.T, prefactors=1.0, include_zero_freq=zero_frequency)
    found = module.estimate_acint(spectrum, module.ExpPolyModel([int(d) for d in degrees.split(",")]))
    return {"estimate": [found.acint], "std_error": [found.acint_std]}


def stacie_without_mean(rows: Rows, levels: Levels, degrees: str) -> Answer:
    """Its manual advises this for a flux whose mean is not zero."""
    return stacie(rows, levels, degrees, zero_frequency=False)


def stacie_diffusion(rows: Rows, levels: Levels, degrees: str = "0,1,2") -> Answer:
    """As in its manual's recipe for positions, the displacements are fitted without the zero frequency."""
    return stacie_without_mean(np.diff(rows, axis=0), levels, degrees)


def kinisi(rows: Rows, levels: Levels, start: str, stride: str = "1") -> Answer:
    """The mean, the spread and the central intervals of its posterior samples of D.

    Each three columns are a particle. The diffusive regime begins at the interval `start`, and every
    `stride`-th interval is used. They are counted down from the longest, as it takes that one for the length
    of the run. Its readers want the objects of other packages, so the positions go straight to their common
    parser, in a box so large that nothing wraps. Centimetres and seconds leave D in our units.
    """
    scipp = tool("scipp")
    steps = len(rows)
    side = 4 * np.abs(rows).max() + 1
    fractions = rows.reshape(steps, -1, DIMENSIONS) / side + 0.5
    box = np.tile(side * np.eye(DIMENSIONS), (steps, 1, 1))
    intervals = np.arange(steps - 1, 0, -int(stride), dtype=float)[::-1]
    trajectory = tool("kinisi.parser").Parser(
        coords=scipp.array(dims=["time", "particle", "dimension"], values=fractions),
        latt=scipp.array(dims=["time", "dimension1", "dimension2"], values=box, unit="cm"),
        time_step=scipp.scalar(1.0, unit="s"),
        step_skip=scipp.scalar(1),
        dt=scipp.array(dims=["time interval"], values=intervals, unit="s"),
        specie_indices=scipp.arange("particle", fractions.shape[1]),
        drift_indices=scipp.arange("particle", 0),
    )
    analyzer = tool("kinisi.analyze").DiffusionAnalyzer(trajectory)
    analyzer._dg = tool("kinisi.displacement").calculate_msd(trajectory, progress=False)
    analyzer.diffusion(scipp.scalar(float(start), unit="s"), progress=False)
    samples = analyzer.D.values
    ends = [[np.quantile(samples, [(1 - level) / 2, (1 + level) / 2]).tolist()] for level in levels]
    return {"estimate": [samples.mean()], "std_error": [samples.std(ddof=1)], "intervals": ends}


FOR_FITS: list[Callable[..., Answer]] = [pyerrors, pyerrors_correlated, lsqfit, lsqfit_svd]
FOR_TRANSPORT: list[Callable[..., Answer]] = [stacie, stacie_without_mean, stacie_diffusion, kinisi]
TOOLS = {function.__name__: function for function in FOR_FITS + FOR_TRANSPORT}


def answer(request: Request, name: str, *arguments: str) -> Answer:
    ensemble, *others = request["ensembles"]
    if others or len(ensemble["run_lengths"]) > 1:
        return {"error": "only a single run is supported"}
    rows = np.array(list(ensemble["channels"].values()), dtype=float).T
    return TOOLS[name](rows, request["levels"], *arguments)


if __name__ == "__main__":
    serve(answer)
