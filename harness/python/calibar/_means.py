"""From the rows of an ensemble to a derived result."""

from collections.abc import Mapping
from math import prod
from numbers import Real
from typing import Any, overload

import numpy as np

from . import _native
from ._answers import Origin
from ._derived import Derived
from ._inputs import as_table, doubles, is_labelled, is_list_of_arrays, named_runs, steps_among, unstacked
from ._options import require_kind


def require_clear_steps(x: Any, name: str) -> None:
    """Refuses an xarray object whose steps could be its first dimension or another one, such as "time"."""
    dims = [dim for dim in x.dims if dim != "chain"]
    if dims and (steps := steps_among(dims, max(dims, key=x.sizes.get))) not in ("draw", "step", dims[0]):
        raise _native.Error(
            f"the steps of '{name}' could go along '{dims[0]}' or '{steps}'; rename the right one to 'step'"
        )


def runs_in(x: Any, name: str) -> list[Any]:
    """The runs as arrays of doubles, each with the steps along its first axis."""
    for part in filter(is_labelled, x if isinstance(x, (list, tuple)) else [x]):
        require_clear_steps(unstacked(part), name)
    x = named_runs(x, name) or x
    given = x if is_list_of_arrays(x) else [x]
    if any(np.iscomplexobj(run) for run in given):
        raise _native.Error(
            f"'{name}' is complex; take the means of its real and its imaginary part under one name"
        )
    runs = [doubles(run, name) for run in given]
    for i, run in enumerate(runs):
        if run.ndim == 0 or run.size == 0:
            raise _native.Error(f"run {i + 1} of '{name}' has the shape {run.shape}, and holds no series")
        if run.shape[1:] != runs[0].shape[1:]:
            raise _native.Error(
                f"the runs of '{name}' have the shapes {runs[0].shape} and {run.shape}, "
                "which may differ only in the first axis"
            )
    return runs


def stated(value: float, std_error: float, name: str) -> Derived:
    """A number from elsewhere, with a Gaussian error. It counts as an ensemble of this name.

    The same value and error under one name are one variable, and any other number needs another name.

    >>> import calibar
    >>> print(2 * calibar.stated(0.5, 0.01, "lattice spacing"))
    1.000(20)
    """
    require_kind(Real, "a number", value=value, std_error=std_error)
    require_kind(str, "a text", name=name)
    return Derived(_native.stated(value, std_error, name, [], {}), ())


@overload
def means(
    x: Mapping[str, Any], name: str, *, skip: int | float | str = 0, **options: Any
) -> dict[str, Derived]: ...


@overload
def means(x: Any, name: str, *, skip: int | float | str = 0, **options: Any) -> Derived: ...


def means(x: Any, name: str, *, skip: int | float | str = 0, **options: Any) -> Any:
    """The means of `x`, whose first axis is the steps and whose other axes are components.

    A list of such arrays is several runs. In an xarray object, `chain` holds the runs, and `draw` or `step`
    the steps. Results of one ensemble `name` share their rows. A dictionary of arrays gives a dictionary of
    results. Other options are those of `using`.

    All means of an ensemble need the same cut, which one call cannot know. So no burn-in is dropped unasked,
    and a clear transient withholds the error bar. Then pass all arrays in one dictionary with `skip="auto"`,
    or give every call the same number.

    >>> import calibar
    >>> x = calibar.generate("ar1:phi=0.9", 10_000)
    >>> a = calibar.means(x, "a")
    >>> a.std_error == calibar.analyze(x).std_error
    True
    >>> variance = calibar.means(x**2, "a") - a**2
    >>> round(variance.estimate, 1), round(variance.std_error, 2)
    (1.0, 0.05)
    """
    require_kind(str, "a text", name=name)
    if "calibrate" in options:
        raise _native.Error(
            "a derived result cannot be calibrated, as the surrogates follow a single series; "
            "calibar.score_analysis measures its coverage on runs of your own"
        )
    x = as_table(x)
    parts = (
        {key: runs_in(x[key], str(key)) for key in x} if isinstance(x, Mapping) else {"": runs_in(x, name)}
    )
    lengths = {tuple(map(len, runs)) for runs in parts.values()}
    if len(lengths) != 1:
        raise _native.Error(
            f"the arrays of the ensemble '{name}' must have the same steps, and have {sorted(lengths)}"
        )
    by_run = []
    for arrays in zip(*parts.values()):
        columns = [array.reshape(len(array), -1).T for array in arrays]
        by_run.append(np.ascontiguousarray(columns[0] if len(columns) == 1 else np.concatenate(columns)))
    values = _native.means(by_run, name, str(skip))
    steps, *others = set(lengths.pop())
    doubt = (
        f"'{name}' was taken as {len(by_run)} runs of {steps} steps. If each entry of the list is one step, "
        "pass np.array(x), as these error bars are then wrong."
    )
    results, first = {}, 0
    for key, runs in parts.items():
        shape = runs[0].shape[1:]
        result = Derived(
            values.select(range(first, first + prod(shape))),
            shape,
            origin=Origin((doubt,) if len(runs) > steps and not others else ()),
        )
        results[key] = result.using(**options) if options else result
        first += prod(shape)
    return results if isinstance(x, Mapping) else results[""]
