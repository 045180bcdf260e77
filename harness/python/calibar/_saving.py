"""A derived result in a pickle: the series of its means, and the steps from them to its values."""

import pickle
import re
from contextvars import ContextVar
from typing import Any

import numpy as np

from . import _native
from ._answers import Answers
from ._calls import LinearCall
from ._messages import kind_of, warning_text

FORMAT = 1
LINEAR_NOTE = (
    "A function in this result could not be restored from its pickle, as happens to a lambda, a fit or MBAR, "
    "so it is taken as linear in all that is computed since. A bootstrap cannot do it again."
)
LOST_WIDENING = warning_text(
    "The value is far from linear, and its pickle has kept only the slopes of its function. Derive it anew, "
    "or pickle it with a function that is defined by def in a module.",
    "curvature",
    withholds=True,
)
CLASH_NOTE = (
    "The pickle of this result has several stated numbers or priors under one name. They were one variable "
    "when it was written, and are now taken as independent."
)
IS_SAVING_FUNCTIONS = ContextVar("is_saving_functions", default=False)
"""A function may hold its own result, as a method does. That inner copy is saved without functions."""


def saved(values: _native.Values) -> dict[str, Any]:
    """Each function is pickled on its own, so that one that is lost does not take the rest with it."""
    steps, places = values.steps()
    pickles: dict[int, bytes] = {}
    functions = [step["function"] for step in steps if "function" in step]
    for function in [] if IS_SAVING_FUNCTIONS.get() else functions:
        token = IS_SAVING_FUNCTIONS.set(True)
        try:
            pickles[id(function)] = pickles.get(id(function)) or pickle.dumps(function)
        except Exception:
            pickles[id(function)] = b""
        finally:
            IS_SAVING_FUNCTIONS.reset(token)
    for step in steps:
        if "function" in step:
            step["function"] = pickles.get(id(step["function"]), b"")
    return {"format": FORMAT, "steps": steps, "places": places}


def renamed(name: str) -> str:
    """In older pickles, the name that calibar gave a run starts with its state."""
    return re.sub(r"^(state \d+|T = \S+)(?= #[0-9a-f]{8}$)", "run", name)


def guarded(value: _native.Values, row: dict[str, Any], options: dict[str, Any]) -> _native.Values:
    """The value, which withholds if it has lost a widening for curvature that its saved `row` had."""
    kept_share = 0.95
    curvature = [warning for warning in row["warnings"] if kind_of(warning) == "curvature"]
    if not curvature:
        return value
    if not any(getattr(warning, "withholds", False) for warning in curvature):
        again = Answers(value, (), options)._answers["rows"][0]
        if not again["high"] - again["low"] < kept_share * (row["high"] - row["low"]):
            return value
    return _native.derive(np.positive, value, True, [LOST_WIDENING])


def restored(state: dict[str, Any]) -> tuple[_native.Values, tuple[str, ...]]:
    """The values, and a note if a function was lost."""
    if state["format"] > FORMAT:
        raise _native.Error(f"the result was pickled in format {state['format']}; use a newer calibar")
    done: list[_native.Values] = []
    notes: tuple[str, ...] = ()
    stated: dict[str, tuple[float, float]] = {}

    def gathered(places: list[tuple[int, int]]) -> _native.Values:
        return _native.stack([done[step].select([output]) for step, output in places])

    for step in state["steps"]:
        if "influences" in step:
            series = [{renamed(name): np.frombuffer(own[name]) for name in own} for own in step["influences"]]
            ensembles = [(renamed(name), *rest) for name, *rest in step["ensembles"]]
            done.append(_native.restored_solution(step["values"], ensembles, series))
            notes += (*step["warnings"], LINEAR_NOTE)
            continue
        if "rows" in step:
            done.append(_native.restored_mean(step["rows"], np.frombuffer(step["series"])))
            continue
        if "function" not in step:
            done.append(_native.constants(step["values"]))
            continue
        # A stated number is saved as two steps: the mean of two rows, which hold its error, and its value.
        source = state["steps"][step["inputs"][0][0]] if step["inputs"] else {}
        name, *_, is_stated = source.get("rows", ("", False))
        if is_stated:
            number = step["values"][0], float(np.frombuffer(source["series"])[0])
            if stated.setdefault(name, number) != number:
                name, notes = f"{name} = {number[0]} +- {number[1]}", (*notes, CLASH_NOTE)
            done.append(_native.stated(*number, name, step.get("warnings", []), source.get("details", {})))
            continue
        inputs = gathered(step["inputs"])
        # As a mere note, the rejection of a fit would not withhold what is derived from it later.
        grave = [warning for warning in step.get("warnings", ()) if getattr(warning, "withholds", False)]
        try:
            with np.errstate(all="ignore"):
                again = _native.derive(pickle.loads(step["function"]), inputs, step["is_elementwise"], grave)
            # Another machine may round otherwise.
            if np.allclose(np.frombuffer(again.numbers()), step["values"], rtol=1e-9, atol=0, equal_nan=True):
                done.append(again)
                continue
        except Exception:
            pass
        done.append(_native.derive(LinearCall(np.frombuffer(inputs.numbers()), step), inputs, False, grave))
        notes += (*(warning for warning in step["warnings"] if warning not in grave), LINEAR_NOTE)
    if LINEAR_NOTE not in notes:
        return gathered(state["places"]), notes
    each = zip(state["places"], state["answers"]["rows"])
    return _native.stack([guarded(gathered([place]), row, state["options"]) for place, row in each]), notes
