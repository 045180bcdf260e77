"""A derived result in a pickle: the series of its means, and the steps from them to its values."""

import pickle
from typing import Any

import numpy as np

from . import _native
from ._calls import LinearCall

FORMAT = 1
LINEAR_NOTE = (
    "A function in this result could not be restored from its pickle, as happens to a lambda, a fit or MBAR, "
    "so it is taken as linear in all that is computed since. A bootstrap cannot do it again."
)


def saved(values: _native.Values) -> dict[str, Any]:
    """Each function is pickled on its own, so that one that is lost does not take the rest with it."""
    steps, places = values.steps()
    pickles: dict[int, bytes] = {}
    functions = [step["function"] for step in steps if "function" in step]
    for function in functions:
        try:
            pickles[id(function)] = pickles.get(id(function)) or pickle.dumps(function)
        except Exception:
            pickles[id(function)] = b""
    for step in steps:
        if "function" in step:
            step["function"] = pickles[id(step["function"])]
    return {"format": FORMAT, "steps": steps, "places": places}


def restored(state: dict[str, Any]) -> tuple[_native.Values, tuple[str, ...]]:
    """The values, and a note if a function was lost."""
    if state["format"] > FORMAT:
        raise _native.Error(f"the result was pickled in format {state['format']}; use a newer calibar")
    done: list[_native.Values] = []
    notes: tuple[str, ...] = ()

    def gathered(places: list[tuple[int, int]]) -> _native.Values:
        return _native.stack([done[step].select([output]) for step, output in places])

    for step in state["steps"]:
        if "influences" in step:
            influences = [{name: np.frombuffer(own[name]) for name in own} for own in step["influences"]]
            done.append(_native.restored_solution(step["values"], step["ensembles"], influences))
            notes += (*step["warnings"], LINEAR_NOTE)
            continue
        if "function" not in step:
            is_mean = "rows" in step
            done.append(
                _native.restored_mean(step["rows"], np.frombuffer(step["series"]))
                if is_mean
                else _native.constants(step["values"])
            )
            continue
        inputs = gathered(step["inputs"])
        try:
            with np.errstate(all="ignore"):
                again = _native.derive(pickle.loads(step["function"]), inputs, step["is_elementwise"])
            # Another machine may round otherwise.
            if np.allclose(np.frombuffer(again.numbers()), step["values"], rtol=1e-9, atol=0, equal_nan=True):
                done.append(again)
                continue
        except Exception:
            pass
        done.append(_native.derive(LinearCall(np.frombuffer(inputs.numbers()), step), inputs, False))
        notes += (*step["warnings"], LINEAR_NOTE)
    return gathered(state["places"]), notes
