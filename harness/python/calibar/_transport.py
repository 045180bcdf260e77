"""Transport coefficients, with no window or range to choose."""

from numbers import Real
from typing import Any

import numpy as np

from . import _native
from ._analysis import ErrorBar
from ._inputs import Doubles, doubles, is_list_of_arrays, named_runs
from ._native import ONE_SIGMA
from ._messages import WarningText
from ._options import require_kind

FEWEST_FRAMES = 9
"""A shorter list of arrays is never taken for the frames of one run."""


class Transport(ErrorBar):
    """A transport coefficient. A large error makes its interval lopsided, so quote `low` and `high`.

    The detail `cutoff` is the frequency up to which the spectrum was used, in cycles for each step.
    """

    __repr__ = ErrorBar.__str__


def coefficient(
    blocks: list[Doubles], of_positions: bool, dt: float, level: float, doubt: str = ""
) -> Transport:
    """Each block is an array of series by steps. `doubt` is a warning about how the input was read."""
    require_kind(Real, "a number", dt=dt, level=level)
    fields = _native.transport([np.ascontiguousarray(block) for block in blocks], of_positions, dt, level)
    return Transport(**fields | {"warnings": fields["warnings"] + ([WarningText(doubt)] if doubt else [])})


def as_series(run: Any, name: str) -> Doubles:
    """From steps by components to series by steps."""
    array = doubles(run, name)
    if array.ndim == 0 or array.size == 0:
        raise _native.Error(f"{name} has the shape {array.shape}, and holds no series")
    return array.reshape(len(array), -1).T


def green_kubo(x: Any, dt: float = 1, *, level: float = ONE_SIGMA) -> Transport:
    """The integral of the autocovariance of `x` over the time from 0 to infinity.

    `x` is one series, an array of runs by steps, or a list of runs of any lengths. Equivalent components of a
    flux count as runs. Their common mean is subtracted.

    >>> import calibar
    >>> x = calibar.generate("ar1:phi=0.5", 100_000)
    >>> round(calibar.green_kubo(x, dt=2).estimate, 1)
    3.0
    """
    if named := named_runs(x, "x", usual_axis=-1):
        return coefficient([as_series(run, "x") for run in named], False, dt, level)
    is_list = is_list_of_arrays(x)
    arrays = [doubles(run, "x") for run in x] if is_list else [doubles(x, "x")]
    if any(array.ndim not in ((1,) if is_list else (1, 2)) for array in arrays):
        raise _native.Error(f"x must be a series or runs by steps, and holds the shape {arrays[0].shape}")
    blocks = [np.atleast_2d(array.ravel() if array.shape[1:] == (1,) else array) for array in arrays]
    runs, steps = sum(map(len, blocks)), max(block.shape[1] for block in blocks)
    doubt = (
        f"x was taken as {runs} runs of {steps} steps. If the steps go along the other axis, transpose it."
    )
    return coefficient(blocks, False, dt, level, doubt if runs > steps else "")


def diffusion(r: Any, dt: float = 1, *, level: float = ONE_SIGMA) -> Transport:
    """The diffusion constant D, for which each coordinate's mean squared displacement grows as 2 D t.

    `r` holds unwrapped positions, as steps by particles by dimensions; or as steps by coordinates. A list of
    such arrays is several runs, unless its entries can be frames of particles by dimensions.

    >>> import calibar
    >>> r = calibar.generate("random-walk:diffusion=2,cage=3,coordinates=30", 5000, channel="r")
    >>> round(calibar.diffusion(r.reshape(5000, 10, 3)).estimate)
    2
    """
    if named := named_runs(r, "r"):
        return coefficient([as_series(run, "r") for run in named], True, dt, level)
    shapes = {np.shape(entry) for entry in r} if isinstance(r, (list, tuple)) else set()
    are_frames = (
        len(shapes) == 1 and len(min(shapes)) == 2 and min(shapes)[1] <= 3 and len(r) >= FEWEST_FRAMES
    )
    is_list = any(len(shape) > 1 for shape in shapes) and not are_frames
    doubt = f"r was taken as {len(r)} frames. For runs, give each entry three axes." if are_frames else ""
    arrays = [doubles(run, "r") for run in r] if is_list else [doubles(r, "r")]
    if any(array.ndim not in (1, 2, 3) for array in arrays):
        raise _native.Error(
            f"r must be steps by particles by dimensions, and has the shape {arrays[0].shape}"
        )
    return coefficient([as_series(array, "r") for array in arrays], True, dt, level, doubt)
