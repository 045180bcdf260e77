"""pymbar and alchemlyb on the harmonic ladder, as external analyses:  free_energy_peers.py TOOL

Each follows its manual and keeps its defaults, and gives the free energy of the last state less that of the
first. `u[k]` is the run of state k, as steps by states, and `slopes[k]` its series of du/dlambda.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from python_peers import Answer, Request, serve, tool

Runs = list[NDArray[np.float64]]

UNITS = {"temperature": 300, "energy_unit": "kT"}


def pymbar(u: Runs, slopes: Runs) -> Answer:
    """With every sample, although its manual asks for independent ones."""
    found = (
        tool("pymbar").MBAR(np.concatenate(u).T, [len(run) for run in u]).compute_free_energy_differences()
    )
    return {"estimate": [found["Delta_f"][0, -1]], "std_error": [found["dDelta_f"][0, -1]]}


def pymbar_subsampled(u: Runs, slopes: Runs) -> Answer:
    """The series that judges the correlation is the energy difference to a neighbouring state."""
    subsample = tool("pymbar.timeseries").subsample_correlated_data
    return pymbar(
        [run[subsample(run[:, k + 1 if k == 0 else k - 1] - run[:, k])] for k, run in enumerate(u)], slopes
    )


def frames_of(runs: Runs, columns: Any) -> list[Any]:
    """As alchemlyb's parsers give them."""
    pandas = tool("pandas")
    frames = []
    for run, own in zip(runs, np.linspace(0, 1, len(runs))):
        index = pandas.MultiIndex.from_product(
            [np.arange(len(run), dtype=float), [own]], names=["time", "fep-lambda"]
        )
        frames.append(pandas.DataFrame(run, index, columns))
        frames[-1].attrs = dict(UNITS)
    return frames


def answer_of(estimator: str, frames: list[Any]) -> Answer:
    found = getattr(tool("alchemlyb.estimators"), estimator)().fit(tool("alchemlyb").concat(frames))
    return {"estimate": [found.delta_f_.iloc[0, -1]], "std_error": [found.d_delta_f_.iloc[0, -1]]}


def alchemlyb_mbar(u: Runs, slopes: Runs) -> Answer:
    decorrelate = tool("alchemlyb.preprocessing").decorrelate_u_nk
    return answer_of(
        "MBAR", [decorrelate(frame) for frame in frames_of(u, np.linspace(0, 1, len(u)).tolist())]
    )


def alchemlyb_ti(u: Runs, slopes: Runs) -> Answer:
    decorrelate = tool("alchemlyb.preprocessing").decorrelate_dhdl
    return answer_of("TI", [decorrelate(frame) for frame in frames_of(slopes, ["fep"])])


TOOLS = {
    function.__name__: function for function in (pymbar, pymbar_subsampled, alchemlyb_mbar, alchemlyb_ti)
}


def answer(request: Request, name: str) -> Answer:
    tool("loguru").logger.remove()
    channels = request["ensembles"][0]["channels"]
    states = range(sum(channel.startswith("dudl") for channel in channels))
    u = [np.array([channels[f"u{k}[{j}]"] for j in states], dtype=float).T for k in states]
    return TOOLS[name](u, [np.array(channels[f"dudl[{k}]"], dtype=float) for k in states])


if __name__ == "__main__":
    serve(answer)
