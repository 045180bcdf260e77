"""Transport coefficients, with no window or range to choose."""

from numbers import Real
from typing import Any

import numpy as np

from . import _native
from ._analysis import ErrorBar
from ._calls import Shape
from ._derived import Derived
from ._inputs import (
    Doubles, doubles, is_called_time, is_list_of_arrays, named_runs, seems_transposed, time_step_of,
)
from ._options import require_kind

FEWEST_FRAMES = 9
"""A shorter list of arrays is never taken for the frames of one run."""


class Transport(Derived):
    """A transport coefficient, or a matrix of them, as a derived result.

    A large error makes its interval lopsided, so quote `low` and `high`. The detail `cutoff` is the frequency
    up to which the spectrum was used, in cycles for each step.
    """

    @property
    def estimate(self) -> Any:
        """It is NaN for series that look wrapped, unless it is forced."""
        return self._field("estimate")

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "format" in state:
            return super().__setstate__(state)
        # An older pickle holds only the numbers.
        vars(self).update(state)
        setattr(self, "__class__", ErrorBar)


def announced(values: _native.Values, shape: Shape, level: float | None, force: bool) -> Transport:
    """The result, whose warnings are raised at once."""
    result = Transport(values, shape, Derived(values, shape).using(level=level, force=bool(force))._options)
    result._rows
    return result


def coefficient(
    blocks: list[Doubles], of_positions: bool, dt: float, level: float | None, force: bool, doubt: str = ""
) -> Transport:
    """Each block is an array of series by steps. `doubt` says why the input seems to have been misread."""
    arrays = [np.ascontiguousarray(block) for block in blocks]
    return announced(_native.transport(arrays, of_positions, dt, doubt), (), level, force)


def checked_step(data: Any, dt: float | None, force: bool) -> float:
    require_kind(Real, "a number", dt=dt)
    dt = time_step_of(data, dt, force)
    return 1 if dt is None else dt


def with_time_as_index(data: Any) -> Any:
    """A DataFrame's column of times is neither a flux nor a coordinate."""
    if isinstance(data, (list, tuple)) and len(data) > 0 and hasattr(data[0], "iloc"):
        return [with_time_as_index(part) for part in data]
    times = [
        name for name in getattr(data, "columns", ())
        if is_called_time(name) and data[name].is_monotonic_increasing
    ]
    return data.set_index(times[0]) if times else data


def timed_tables(data: Any) -> list[Any]:
    """The runs, if each is a pandas object whose index of times shows that its rows are steps."""
    parts = list(data) if isinstance(data, (list, tuple)) else [data]
    return parts if all(hasattr(part, "iloc") and is_called_time(part.index.name) for part in parts) else []


def as_series(run: Any, name: str) -> Doubles:
    """From steps by components to series by steps."""
    array = doubles(run, name)
    if array.ndim == 0 or array.size == 0:
        raise _native.Error(f"{name} has the shape {array.shape}, and holds no series")
    return array.reshape(len(array), -1).T


def runs_of_fluxes(x: Any) -> list[Doubles]:
    """Each run as fluxes by steps. The rows of a DataFrame are its steps."""
    if named := named_runs(x, "x", usual_axis=-1):
        return [as_series(run, "x") for run in named]
    is_list = isinstance(x, (list, tuple)) and any(np.ndim(run) > 1 for run in x)
    given = x if is_list else [x]
    runs = [doubles(run, "x").T if hasattr(run, "iloc") else doubles(run, "x") for run in given]
    runs = list(runs[0]) if not is_list and runs[0].ndim == 3 else runs
    for shape in [run.shape for run in runs] or [(0,)]:
        if len(shape) != 2 or not 0 < shape[0] <= shape[1]:
            raise _native.Error(f"each run of x must be fluxes by steps, and one has the shape {shape}")
    return runs


def green_kubo(
    x: Any, dt: float | None = None, *, cross: bool = False, level: float | None = None, force: bool = False
) -> Transport:
    """The integral of the autocovariance of `x` over the time from 0 to infinity.

    `x` is one series, an array of runs by steps, or a list of runs of any lengths. Equivalent components of a
    flux count as runs. Each loses its burn-in, and their common mean is subtracted.

    With `cross`, `x` holds up to six different fluxes, and the result is the symmetric matrix of all their
    cross integrals. `x` is then runs by fluxes by steps, one such run or a list of them, or a DataFrame with
    a column for each flux.

    `dt` is the time between two steps. By default it is that of an index called time, or else 1. An error
    bar that would be wrong is `withheld`, unless `force` is set.

    >>> import calibar
    >>> x = calibar.generate("ar1:phi=0.5", 100_000)
    >>> round(calibar.green_kubo(x, dt=2).estimate, 1)
    3.0
    >>> x = calibar.generate("var1:size=2,correlation=0.5", 100_000, channel="x")
    >>> L = calibar.green_kubo(x.T, cross=True)
    >>> round((L[0, 0] - L[0, 1] ** 2 / L[1, 1]).estimate / L[0, 0].estimate * 4)
    3
    """
    x = with_time_as_index(x)
    dt = checked_step(x, dt, force)
    if cross:
        fluxes = [np.ascontiguousarray(run) for run in runs_of_fluxes(x)]
        return announced(_native.cross_integrals(fluxes, dt), (len(fluxes[0]),) * 2, level, force)
    if named := named_runs(x, "x", usual_axis=-1) or timed_tables(x):
        return coefficient([as_series(run, "x") for run in named], False, dt, level, force)
    is_list = is_list_of_arrays(x)
    arrays = [doubles(run, "x") for run in x] if is_list else [doubles(x, "x")]
    if any(array.ndim not in ((1,) if is_list else (1, 2)) for array in arrays):
        raise _native.Error(f"x must be a series or runs by steps, and holds the shape {arrays[0].shape}")
    blocks = [np.atleast_2d(array.ravel() if array.shape[1:] == (1,) else array) for array in arrays]
    runs, steps = sum(map(len, blocks)), max(block.shape[1] for block in blocks)
    doubt = (
        f"x was taken as {runs} runs of {steps} steps, but neighbouring runs are alike, as steps would be. "
        "If the steps go along the other axis, transpose it."
    )
    is_table = len({block.shape[1] for block in blocks}) == 1
    is_transposed = runs > steps and is_table and seems_transposed(np.concatenate(blocks))
    return coefficient(blocks, False, dt, level, force, doubt if is_transposed else "")


def diffusion(
    r: Any, dt: float | None = None, *, level: float | None = None, force: bool = False
) -> Transport:
    """The diffusion constant D, for which each coordinate's mean squared displacement grows as 2 D t.

    `r` holds unwrapped positions, as steps by particles by dimensions; or as steps by coordinates. A list of
    such arrays is several runs, unless its entries can be frames of particles by dimensions. A centre of mass
    that moves by itself, or that was subtracted, is allowed for. `dt` and `force` are as for `green_kubo`.

    >>> import calibar
    >>> r = calibar.generate("random-walk:diffusion=2,cage=3,coordinates=30", 5000, channel="r")
    >>> round(calibar.diffusion(r.reshape(5000, 10, 3)).estimate)
    2
    """
    r = with_time_as_index(r)
    dt = checked_step(r, dt, force)
    if named := named_runs(r, "r") or timed_tables(r):
        return coefficient([as_series(run, "r") for run in named], True, dt, level, force)
    shapes = {np.shape(entry) for entry in r} if isinstance(r, (list, tuple)) else set()
    are_frames = (
        len(shapes) == 1 and len(min(shapes)) == 2 and min(shapes)[1] <= 3 and len(r) >= FEWEST_FRAMES
    )
    is_list = any(len(shape) > 1 for shape in shapes) and not are_frames
    arrays = [doubles(run, "r") for run in r] if is_list else [doubles(r, "r")]
    if any(array.ndim not in (1, 2, 3) for array in arrays):
        raise _native.Error(
            f"r must be steps by particles by dimensions, and has the shape {arrays[0].shape}"
        )
    doubt = ""
    if are_frames and arrays[0].shape[1] > 1:
        between_frames, between_particles = (np.mean(np.diff(arrays[0], axis=axis) ** 2) for axis in (0, 1))
        if between_frames > 2 * between_particles:
            doubt = (
                f"r was taken as {len(r)} frames, but its positions change less within an entry than between "
                "two. For runs, give each entry three axes. For frames, stack them into one array."
            )
    return coefficient([as_series(array, "r") for array in arrays], True, dt, level, force, doubt)
