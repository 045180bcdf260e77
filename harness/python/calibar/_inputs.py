"""From arrays, dictionaries, and pandas, xarray and h5py objects to runs of named columns.

None of those packages is imported: an object is known by what it can do.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._native import Error

Doubles = NDArray[np.float64]
Run = tuple[str, list[tuple[str, Doubles]], list[str]]
"""Its name, its columns, and warnings that every finding is to repeat."""

STEP_NAMES = ("draw", "step", "time")


def doubles(values: Any, name: str) -> Doubles:
    """Contiguous doubles are not copied. A masked value becomes a gap."""
    try:
        array = np.asanyarray(values)
        if array.dtype.kind not in "fiubO":
            raise TypeError(f"its type is {array.dtype}")
        if type(array) is not np.ndarray:
            array = np.ma.filled(array.astype(np.float64, copy=False), np.nan)
        return np.asarray(array, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise Error(f"'{name}' is not an array of real numbers: {error}") from None


class Quantities:
    """Collects the runs of each quantity."""

    def __init__(self, chain: str, time_axis: int | None) -> None:
        self.chain = chain
        self.time_axis = time_axis
        self.runs: dict[str, list[Doubles]] = {}
        self.warnings: list[str] = []
        self.notes: list[str] = []

    def add(self, name: str, values: Any) -> None:
        if hasattr(values, "transpose") and hasattr(values, "dims") and values.dims:
            self.add_labelled(name, values)
        elif isinstance(values, (list, tuple)) and values and np.ndim(values[0]) == 1 and self.time_axis != 0:
            self.runs[name] = [doubles(run, name) for run in values]
            self.check_shape(name, len(values), max(map(len, values)))
        else:
            array = doubles(values, name)
            if array.ndim not in (1, 2):
                raise Error(
                    f"'{name}' has {array.ndim} dimensions; give steps, or runs by steps, and put several "
                    "quantities in a dictionary"
                )
            if self.time_axis == 0 or array.shape[1:] == (1,):
                array = array.T
            self.add_array(name, np.atleast_2d(array))
            self.check_shape(name, *np.atleast_2d(array).shape)

    def add_labelled(self, name: str, values: Any) -> None:
        """Only the dimension of the chains holds runs. Any other beside the steps tells quantities apart."""
        for dim in values.dims:
            if dim != "draw" and "draw" in getattr(values.indexes.get(dim), "names", ()):
                values = values.unstack(dim).sortby("draw")
        others = [dim for dim in values.dims if dim != self.chain]
        if not others:
            raise Error(f"'{name}' has no dimension for the steps")
        named = [dim for dim in STEP_NAMES if dim in others]
        steps = named[0] if named else max(others, key=values.sizes.get)
        if len(others) > 1 and (not named or self.chain not in values.dims):
            self.notes.append(
                f"'{name}' was taken along '{steps}', with a quantity for each index of its other "
                "dimensions; chain= names a dimension that holds runs."
            )
        values = values if self.chain in values.dims else values.expand_dims(self.chain)
        self.add_array(name, doubles(values.transpose(self.chain, steps, ...), name))

    def add_array(self, name: str, array: Doubles) -> None:
        """Its axes are the runs, the steps, and any number of indices."""
        for index in np.ndindex(array.shape[2:]) if array.ndim > 2 else [()]:
            self.runs[name + (str(list(index)) if index else "")] = list(
                array[(slice(None), slice(None), *index)]
            )

    def check_shape(self, name: str, runs: int, steps: int) -> None:
        if runs > steps > 0 and self.time_axis is None:
            self.warnings.append(
                f"'{name}' was taken as {runs} runs of {steps} steps each. If the steps go along the "
                "first axis, transpose it or pass time_axis=0, as this error bar is then wrong."
            )

    def add_frame(self, frame: Any) -> None:
        """The library divides the rows by their chain column."""
        chain = self.chain
        frame = frame.to_frame("x" if frame.name is None else frame.name) if frame.ndim == 1 else frame
        if not frame.columns.is_unique:
            raise Error("several columns of the DataFrame have the same name")
        for level in {chain, "draw"} & set(frame.index.names):
            frame = frame.reset_index(level, drop=level in frame.columns)
        if "draw" in frame.columns:
            if frame.duplicated([name for name in (chain, "draw") if name in frame.columns]).any():
                raise Error(
                    "a draw occurs twice in one chain, so the rows hold several quantities or runs; give "
                    "each quantity its own column, as unstack does, or name the runs' column with chain="
                )
            frame = frame.sort_values("draw", kind="stable").drop(columns="draw")
        elif frame.index.nlevels > 1:
            raise Error(
                "the index has several levels, so the rows may hold several quantities or runs; unstack "
                "it, or name the level of the runs with chain="
            )
        for name, column in frame.items():
            if column.dtype.kind in "fiub":
                self.runs[str(name)] = [column.to_numpy(dtype=np.float64, na_value=np.nan)]
            elif name == chain:
                self.runs[chain] = [column.factorize()[0].astype(np.float64)]
            else:
                self.notes.append(f"Column '{name}' was left out, as it does not hold numbers.")

    def add_mapping(self, data: Mapping[Any, Any]) -> None:
        for name, values in data.items():
            if isinstance(values, (str, int, float, Mapping)) or getattr(values, "shape", None) == ():
                self.notes.append(f"'{name}' was left out, as it is no series.")
            else:
                self.add(str(name), values)


def runs_of(data: Any, chain: str, time_axis: int | None) -> tuple[list[Run], list[str]]:
    """Returns the runs, and notes on what was left out."""
    found = Quantities(chain, time_axis)
    data = getattr(data, "posterior", data) if not hasattr(data, "ndim") else data
    if hasattr(data, "iloc"):
        found.add_frame(data)
    elif isinstance(data, Mapping):
        found.add_mapping(getattr(data, "data_vars", data))
    else:
        found.add(str(getattr(data, "name", None) or "x"), data)
    counts = {len(runs) for runs in found.runs.values()}
    if len(counts) != 1:
        raise Error(
            "the quantities have different numbers of runs" if counts else "there is no series to analyze"
        )
    count = counts.pop()
    return [
        (
            f"run {i + 1}" if count > 1 else "",
            [(name, np.ascontiguousarray(runs[i])) for name, runs in found.runs.items()],
            found.warnings if i == 0 else [],
        )
        for i in range(count)
    ], found.notes
