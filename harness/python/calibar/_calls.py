"""Users' functions as the steps of a derived result. The library calls them again for each error bar."""

import copy
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from math import nan, prod
from types import CellType, FunctionType
from typing import Any

import numpy as np

from ._functions import reason_for
from ._inputs import LISTS, Doubles, with_gaps
from ._native import Error, most_values
from ._versions import code_in, names_used

Shape = tuple[int, ...]


def name_of(function: Callable[..., Any]) -> str:
    return str(getattr(function, "__name__", type(function).__name__))


def require_size(size: int, given: int = 0) -> None:
    """A result may be larger than the limit only if the results that it is made of are, too."""
    if size > max(most_values, given):
        raise Error(f"the result would need {size} values, and the limit is {most_values}")


def frozen(function: Callable[..., Any]) -> Callable[..., Any]:
    """A copy of the function that keeps the present values of its outer variables.

    Error bars are computed later, when the variable of a loop in which a lambda was made has moved on. A
    function that assigns to an outer variable is not copied, as only the copy would see the new value.
    """
    if not isinstance(function, FunctionType):
        return function
    code = function.__code__
    if names_used(code, "STORE_GLOBAL") or set(names_used(code, "STORE_DEREF")) & set(code.co_freevars):
        return function

    def kept(cell: CellType) -> CellType:
        try:
            return CellType(cell.cell_contents)
        except ValueError:  # the variable has no value yet
            return cell

    used = {name for part in code_in(code) for name in part.co_names} | {"__builtins__", "__name__"}
    outer = {name: function.__globals__[name] for name in used if name in function.__globals__}
    cells = tuple(map(kept, function.__closure__ or ()))
    own = FunctionType(code, outer, function.__name__, function.__defaults__, cells)
    own.__kwdefaults__ = copy.copy(function.__kwdefaults__)
    return own


class ArrayCall:
    """Hands a flat list of values to a function as arrays.

    An exception at the means is an error. At any other point it gives NaN. Stored pickles refer to the
    classes of this module by their names and attributes.
    """

    def __init__(self, function: Callable[..., Any], shapes: Sequence[Shape], point: Doubles) -> None:
        self.given, self.function, self.shapes = function, frozen(function), list(shapes)
        try:
            with np.errstate(all="ignore"):
                values = with_gaps(self.function(*self.arguments(point.copy())))
        except Exception as error:
            raise Error(
                f"the function {name_of(function)} failed at the means, with {reason_for(error)}"
            ) from error
        if values.dtype.kind not in "fiu" or values.size == 0:
            is_nothing = values.size == 0 or values.tolist() is None
            raise Error(
                f"the function {name_of(function)} must give one real number or an array of them, and gave "
                + ("nothing" if is_nothing else f"values of the type {values.dtype}")
            )
        require_size(values.size)
        self.shape = values.shape

    def arguments(self, point: Doubles) -> list[Any]:
        parts, first = [], 0
        for shape in self.shapes:
            parts.append(point[first:][: prod(shape)].reshape(shape)[()])
            first += prod(shape)
        return parts

    def __call__(self, point: bytearray) -> Doubles:
        try:
            values = with_gaps(self.function(*self.arguments(np.frombuffer(point))))
            return np.ascontiguousarray(values.astype(np.float64, casting="same_kind", copy=False))
        except Exception:
            return np.full(self.shape, nan).ravel()

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "function": self.given}


class LinearCall:
    """What is left of a function that could not be pickled: its values and its slopes."""

    def __init__(self, point: Doubles, step: dict[str, Any]) -> None:
        self.point, self.values = point, np.array(step["values"])
        self.outputs = np.repeat(np.arange(len(self.values)), [len(reads) for reads in step["reads"]])
        self.reads = np.concatenate(step["reads"]).astype(int)
        self.slopes = np.concatenate(step["slopes"])

    def __call__(self, point: bytearray) -> Doubles:
        changes = self.slopes * (np.frombuffer(point) - self.point)[self.reads]
        return np.asarray(
            self.values + np.bincount(self.outputs, changes, len(self.values)), dtype=np.float64
        )


class WithHoles:
    """A call of one of NumPy's functions, in which the derived results are left open."""

    def __init__(
        self, function: Callable[..., Any], arguments: Sequence[Any], keywords: Mapping[str, Any]
    ) -> None:
        self.function, self.__name__ = function, name_of(function)
        self.names, self.parts = list(keywords), [list(arguments), list(keywords.values())]

    def take_results(self, kind: type) -> list[Any]:
        results: list[Any] = []

        def taken(result: Any) -> Hole:
            results.append(result)
            return Hole()

        self.parts = replaced(self.parts, kind, taken)
        return results

    def filled_with(self, values: Sequence[Any]) -> Any:
        rest = iter(values)
        return replaced(self.parts, Hole, lambda _: next(rest))

    def __call__(self, *values: Any) -> Any:
        arguments, keywords = self.filled_with(values)
        return self.function(*arguments, **dict(zip(self.names, keywords)))

    def tried(self, values: Sequence[Doubles], may_write: bool) -> list[Any]:
        """Tries the call on copies of its arrays. The list holds its result, and is empty if it fails."""

        def guarded(array: Doubles) -> Doubles:
            own = array.copy()
            own.flags.writeable = may_write
            return own

        arguments, keywords = replaced(self.filled_with(values), np.ndarray, guarded)
        with suppress(Exception), np.errstate(all="ignore"):
            return [self.function(*arguments, **dict(zip(self.names, keywords)))]
        return []


class Hole:
    """The place of a derived result among the arguments."""


def replaced(thing: Any, kind: type, replacement: Callable[[Any], Any]) -> Any:
    """A copy in which each object of this kind is replaced, also within lists and tuples."""
    if isinstance(thing, kind):
        return replacement(thing)
    if isinstance(thing, LISTS):
        return (tuple if isinstance(thing, tuple) else list)(
            replaced(part, kind, replacement) for part in thing
        )
    return np.array(thing) if hasattr(type(thing), "__array__") and not np.isscalar(thing) else thing
