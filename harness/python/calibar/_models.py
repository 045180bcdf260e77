"""The model of a fit, as a function or a formula, laid over the values of its data."""

import copy
from collections.abc import Callable, Mapping, Sequence
from math import nan, prod
from typing import Any

import numpy as np

from . import _native
from ._calls import Shape, frozen, name_of
from ._derived import holds_results
from ._functions import reason_for
from ._inputs import Doubles, refuse_masks, with_gaps

Model = Callable[[Any, Any], Any] | str


def flattened(values: Any, shapes: Sequence[Shape]) -> Doubles:
    """One number for each value of the data, whose parts have these shapes. Several parts come as a list."""
    if type(values) is np.ndarray and values.dtype == np.float64 and shapes == [values.shape]:
        return values.ravel()
    if len(shapes) > 1 and (isinstance(values, (list, tuple)) and len(values) == len(shapes)):
        return np.concatenate([flattened(part, [shape]) for part, shape in zip(values, shapes)])
    whole = shapes[0] if len(shapes) == 1 else (len(shapes), *shapes[0])
    array = with_gaps(values).astype(np.float64, casting="same_kind", copy=False)
    if array.shape != (sum(map(prod, shapes)),):
        if len(set(shapes)) > 1:
            raise ValueError("parts of unequal length come as a list")
        array = np.broadcast_to(array, whole).ravel()
    return np.ascontiguousarray(array)


def own_copy(x: Any) -> Any:
    """A read-only copy of x. Numbers become an array, and parts of unequal length a list of arrays."""
    if holds_results(x):
        raise _native.Error("x must be plain numbers; a fit takes no account of errors in x")
    refuse_masks(x, "x")
    try:
        array = np.array(x)
    except ValueError:
        return [own_copy(part) for part in x]
    if array.dtype.kind not in "fiu":
        return copy.deepcopy(x)
    array.flags.writeable = False
    return array


def positions_of(x: Any, shapes: Sequence[Shape]) -> Doubles:
    """The x of each value. It is empty if x is something else."""
    try:
        positions = flattened(x, shapes)
    except (TypeError, ValueError):
        return np.empty(0)
    return positions if np.isfinite(positions).all() else np.empty(0)


class ModelCall:
    """Hands the parameters to a function. An exception is an error at the start, and NaN elsewhere."""

    def __init__(
        self,
        function: Callable[[Any, Any], Any],
        x: Any,
        keys: Sequence[str] | None,
        shapes: Sequence[Shape] | None,
    ) -> None:
        self.given, self.function = function, frozen(function)
        self.x, self.keys, self.shapes = x, keys, shapes

    def values(self, point: Doubles) -> Any:
        return self.function(self.x, point if self.keys is None else dict(zip(self.keys, point)))

    def tried(self, point: Doubles) -> Shape:
        """Calls the model once, and returns the shape of its values. It raises if those do not fit y."""
        try:
            with np.errstate(all="ignore"):
                values = self.values(point.copy())
        except Exception as error:
            raise _native.Error(
                f"the model {name_of(self.given)} failed, with {reason_for(error)}"
            ) from error
        try:
            self.shapes = self.shapes or [np.shape(values) or np.shape(self.x)]
            flattened(values, self.shapes)
        except (TypeError, ValueError) as error:
            wanted = " and ".join(map(str, self.shapes or [])) or "of an array"
            raise _native.Error(
                f"the model {name_of(self.given)} must give real numbers in the shape {wanted}: {error}"
            ) from None
        return self.shapes[0]

    def __call__(self, point: bytearray) -> Doubles:
        shapes = self.shapes or []
        try:
            return flattened(self.values(np.frombuffer(point)), shapes)
        except Exception:
            return np.full(sum(map(prod, shapes)), nan)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "function": self.given}


class Formula:
    """A model as a text. If the start is a list, it is for the names other than x, in order of first use."""

    def __init__(self, text: str, start: Any) -> None:
        names = _native.names_in_model(text)
        self.text = text
        self.names = list(start) if isinstance(start, Mapping) else [name for name in names if name != "x"]
        others = [name for name in names if name not in self.names]
        if len(others) > 1 or len(self.names) != len(start):
            raise _native.Error(
                f"the model has the names {', '.join(names)}, and all but its one variable need a start. "
                "Give those in a dictionary, or in a list if the variable is called x"
            )
        self.variable = others[0] if others else ""

    def at(self, positions: Doubles, parts: Sequence[int], count: int) -> _native.Model:
        """`parts` tells for each position which of the data's parts it belongs to."""
        if len(positions) != len(parts) and self.variable:
            raise _native.Error("a formula needs x to be finite numbers in the shape of y")
        places = list(zip(parts, positions if self.variable else np.zeros(len(parts))))
        return _native.formula_model(self.text, self.names, self.variable, places, count)
