"""Results that are computed from means, and that keep their correlations through every step."""

import weakref
from collections.abc import Callable, Iterator, Mapping, Sequence
from math import prod
from numbers import Real
from typing import Any, NoReturn

import numpy as np

from . import _native
from ._answers import Answers, Origin, numbers_of
from ._calls import ArrayCall, Shape, WithHoles, name_of, require_size
from ._inputs import doubles, refuse_masks
from ._messages import warn_of
from ._options import require_counts, require_kind
from ._saving import CLASH_NOTE, restored, saved
from ._showing import place_text

WITHOUT_ERRORS = (np.save, np.savez, np.savez_compressed, np.savetxt, np.empty_like)
"""These would write the values to a file without their errors, or give whatever lies in memory."""

UNWRITTEN = "where= would leave some values unwritten; use np.where(condition, a, b)"
IN_PLACE = "cannot write to a derived result, or put one into an array; take a new result, as in a = a + d"


class Derived(Answers, np.lib.mixins.NDArrayOperatorsMixin):
    """Values with error bars, from `calibar.means` or from any function of other such results.

    It takes indices, slices, arithmetic and NumPy's functions, each of which gives such a result again.
    `estimate`, `std_error`, `low` and `high` have its shape. They are computed when they are first read.

    >>> import calibar, numpy as np
    >>> G = calibar.means(calibar.generate("free-field", 20_000, channel="G"), "a")
    >>> mass = np.arccosh((G[:3] + G[2:5]) / (2 * G[1:4]))
    >>> mass.shape, mass.estimate.round(1).tolist(), mass.covariance.shape
    ((3,), [0.5, 0.5, 0.5], (3, 3))
    """

    def using(
        self,
        estimator: str | None = None,
        *,
        level: float | None = None,
        seed: int | None = None,
        target_error: float | None = None,
        force: bool | None = None,
    ) -> "Derived":
        """The same values with another estimator, level or seed. What is derived from them inherits those.

        With `target_error`, the `details` say for each value if there is `enough`, and the `length_needed`.
        With `force`, no error bar is withheld. A later result is forced only if all its arguments are.
        """
        require_kind(str, "a spec such as 'stationary-bootstrap:resamples=500'", estimator=estimator)
        require_kind(Real, "a number", level=level, target_error=target_error)
        require_kind((bool, np.bool_), "True or False", force=force)
        require_counts(seed=seed)
        given = dict(estimator=estimator, level=level, seed=seed, target_error=target_error, force=force)
        options = self._options | {name: value for name, value in given.items() if value is not None}
        result = Derived(self._values, self.shape, options, self._origin)
        # The library checks the options now, on an empty result, and not only when an error bar is read.
        Derived(_native.constants([]), (0,), options)._estimates_at([result.level])
        return result

    def _rearranged(self, arrange: Callable[[Any], Any]) -> "Derived":
        positions = np.asarray(arrange(np.arange(self.size).reshape(self.shape)))
        require_size(positions.size, self.size)
        values = self._values.select(positions.ravel().tolist())
        return Derived(values, positions.shape, self._options, self._origin)

    def __getitem__(self, key: Any) -> "Derived":
        refuse_masks(key, "the index")
        return self._rearranged(lambda positions: positions[key])

    def __len__(self) -> int:
        if not self.shape:
            raise TypeError("a single value has no length")
        return self.shape[0]

    def __iter__(self) -> Iterator["Derived"]:
        return (self[i] for i in range(len(self)))

    def reshape(self, *shape: Any) -> "Derived":
        return self._rearranged(lambda positions: positions.reshape(*shape))

    def ravel(self) -> "Derived":
        return self.reshape(-1)

    @property
    def T(self) -> "Derived":
        return self._rearranged(np.transpose)

    def sum(self, axis: int | None = None) -> "Derived":
        return through_numpy(np.sum, (self, axis), {})

    def mean(self, axis: int | None = None) -> "Derived":
        """The average of the values, each with the same weight."""
        return through_numpy(np.mean, (self, axis), {})

    def __array__(self, *arguments: Any, **keywords: Any) -> NoReturn:
        raise TypeError(
            "a derived result would lose its errors as a plain number or array. Take its `estimate`, put "
            "results side by side with calibar.stack, or hand it to calibar.derive as an argument"
        )

    __float__ = __array__

    def _not_in_place(self, other: Any) -> Any:
        """Python then takes `d += 1` as `d = d + 1`, as for a number. Other results may rest on the old d."""
        return NotImplemented

    __iadd__ = __isub__ = __imul__ = __itruediv__ = __ifloordiv__ = _not_in_place
    __imod__ = __ipow__ = __imatmul__ = _not_in_place

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **keywords: Any) -> Any:
        if method == "at" or "out" in keywords:
            raise TypeError(f"{ufunc.__name__} {IN_PLACE}")
        if method != "reduce" and keywords.pop("where", True) is not True:
            raise TypeError(UNWRITTEN)
        if method != "__call__" or ufunc.signature or keywords:
            return through_numpy(getattr(ufunc, method), inputs, keywords)
        if "d" * ufunc.nin + "->d" not in ufunc.types:
            raise TypeError(
                f"{ufunc.__name__} gives no real number with an error bar; apply it to `estimate`"
            )
        return elementwise(ufunc, inputs)

    def __array_function__(
        self, function: Callable[..., Any], types: Any, arguments: Any, keywords: Any
    ) -> Any:
        if function in (np.shape, np.ndim, np.size):
            return function(np.empty(self.shape), *arguments[1:], **keywords)
        # Any other function that takes where= is a reduction.
        if function is np.clip and keywords.get("where", True) is not True:
            raise TypeError(UNWRITTEN)
        if function in WITHOUT_ERRORS:
            raise TypeError(f"{function.__name__} would lose the errors; apply it to `estimate`")
        return through_numpy(function, arguments, keywords)

    def __getstate__(self) -> dict[str, Any]:
        """The answers are kept too, so that they stay the same even if a function is lost."""
        return saved(self._values) | {
            "shape": self.shape,
            "options": self._options,
            "notes": self._origin.notes,
            "runs": self._origin.runs,
            "answers": self._answers,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._values, lost = restored(state)
        self.shape, self._options = state["shape"], state["options"]
        self._origin = Origin(tuple(dict.fromkeys(state["notes"] + lost)), state.get("runs", {}))
        if CLASH_NOTE not in lost:
            vars(self)["_answers"] = state["answers"]

    def __deepcopy__(self, memo: Any = None) -> "Derived":
        return Derived(self._values, self.shape, self._options, self._origin)

    __copy__ = __deepcopy__


def as_derived(thing: Any) -> Derived:
    """Plain numbers have no error, and a list that holds results is stacked."""
    if isinstance(thing, Derived):
        return thing
    if holds_results(thing):
        return stack(thing)
    array = doubles(thing, "an argument")
    # A plain number has nothing to withhold, and so never takes `force` from a result.
    return Derived(_native.constants(array.ravel().tolist()), array.shape, {"force": True})


def as_parents(things: Sequence[Any], size_for: Callable[[list[Shape]], int]) -> list[Derived]:
    """The arguments as derived results. It first refuses too large an outcome, as values take much memory."""
    parts = [as_derived(one) if holds_results(one) else doubles(one, "an argument") for one in things]
    given = {id(part): part.size for part in parts if isinstance(part, Derived)}
    require_size(size_for([part.shape for part in parts]), sum(given.values()))
    return [as_derived(part) for part in parts]


def joined_size(shapes: list[Shape]) -> int:
    return sum(map(prod, shapes))


def common_shape(shapes: list[Shape]) -> Shape:
    try:
        return np.broadcast_shapes(*shapes)
    except ValueError:
        raise _native.Error(f"the shapes {' and '.join(map(str, shapes))} do not match") from None


def holds_results(thing: Any) -> bool:
    return isinstance(thing, Derived) or (isinstance(thing, (list, tuple)) and any(map(holds_results, thing)))


def following(parents: Sequence[Derived], values: _native.Values, shape: Shape, call: Any = None) -> Derived:
    """A result that inherits the options of its parents, except `target_error`, which is in their unit.

    It is forced only if they all are, so that one fault which was accepted does not hide another. It keeps
    `call` alive, which is the function that has made its values.
    """
    options: dict[str, Any] = {}
    runs: dict[str, tuple[str, str]] = {}
    for parent in parents:
        for name, value in parent._options.items():
            if name not in ("target_error", "force") and options.setdefault(name, value) != value:
                raise _native.Error(
                    f"one result has {name}={options[name]!r}, and another {value!r}; choose one with using()"
                )
        for run, (ensemble, state) in parent._origin.runs.items():
            if runs.setdefault(run, (ensemble, state))[0] != ensemble:
                raise _native.Error(
                    f"two results share a run of {runs[run][1]}, but not as one ensemble, so their "
                    "correlation is unknown. Give that state the same runs in both, and one name with names="
                )
    if parents and all(parent._options.get("force") for parent in parents):
        options["force"] = True
    notes = tuple(dict.fromkeys(note for parent in parents for note in parent._origin.notes))
    calls = tuple(filter(None, [*(parent._origin.calls for parent in parents), call]))
    return Derived(values, shape, options, Origin(notes, runs, calls))


def lacking_values(result: Derived, function: Callable[..., Any]) -> str:
    """A sentence that says which values are NaN. It is empty if none is."""
    lacking = np.flatnonzero(np.isnan(numbers_of(result._values)))
    if not len(lacking):
        return ""
    sentence = f"the function {name_of(function)} gives NaN or infinity at the means"
    where = f" for {len(lacking)} of its {result.size} values, first at "
    return sentence + where + place_text(lacking[0], result.shape) if result.shape else sentence


def has_failed(result: Derived) -> bool:
    """Whether all values are NaN, for another reason than that a run is too short."""
    return bool(np.isnan(numbers_of(result._values)).all()) and "too_short" not in np.ravel(result.status)


def elementwise(ufunc: np.ufunc, inputs: Sequence[Any]) -> Derived:
    """One value that is NaN does not stop the others, as the tail of an effective mass is often so."""
    parents = as_parents(inputs, lambda shapes: prod(common_shape(shapes)))
    shape = common_shape([parent.shape for parent in parents])
    places = (np.broadcast_to(np.arange(parent.size).reshape(parent.shape), shape) for parent in parents)
    spread = [parent._values.select(own.ravel().tolist()) for parent, own in zip(parents, places)]
    with np.errstate(all="ignore"):
        result = following(parents, _native.derive_each(ufunc, spread), shape)
    lacking = np.isnan(numbers_of(result._values))
    if result.size and has_failed(result):
        raise _native.Error(lacking_values(result, ufunc))
    if lacking.sum() > np.isnan([numbers_of(one) for one in spread]).any(axis=0).sum():
        warn_of([lacking_values(result, ufunc) + "; those have no error bar"])
    return result


def applied(function: Callable[..., Any], results: Sequence[Any]) -> Derived:
    parents = as_parents(results, joined_size)
    arguments = _native.stack([parent._values for parent in parents])
    call = ArrayCall(function, [parent.shape for parent in parents], numbers_of(arguments))
    with np.errstate(all="ignore"):
        return following(parents, _native.derive(weakref.proxy(call), arguments, False), call.shape, call)


def through_numpy(
    function: Callable[..., Any], arguments: Sequence[Any], keywords: Mapping[str, Any]
) -> Derived:
    call = WithHoles(function, arguments, keywords)
    refuse_masks(call.parts, f"an argument of {name_of(function)}")
    results = call.take_results(Derived)
    if not results:
        raise TypeError(f"{name_of(function)} takes derived results only as arguments, or in lists of those")
    values = [numbers_of(result._values).reshape(result.shape) for result in results]
    # NumPy has too many ways of writing in place to list them, and read-only arrays stop them all.
    answers = call.tried(values, may_write=False)
    if keywords.get("out") is not None or (not answers and call.tried(values, may_write=True)):
        raise TypeError(f"{name_of(function)} {IN_PLACE}")
    if any(getattr(answer, "dtype", None) in (np.float16, np.float32) for answer in answers):
        raise TypeError("the slopes of a derived result need double precision; leave out the dtype")
    result = applied(call, results)
    if has_failed(result):
        raise _native.Error(lacking_values(result, function))
    return result


def derive(function: Callable[..., Any], *results: Any) -> Derived:
    """Any function of the results' values, which it gets as arrays. It gives a number or an array.

    The function is called again near the means, some tens of times for each value, so it must give the same
    for the same arguments. An exception or a NaN at the means raises `calibar.Error`.

    >>> import calibar, numpy as np
    >>> x = calibar.generate("var1:size=2,mean=[3,4]", 10_000, channel="x")
    >>> length = calibar.derive(np.linalg.norm, calibar.means(x, "a"))
    >>> round(length.estimate, 1), round(length.std_error, 2)
    (5.0, 0.02)
    """
    if not callable(function) or not any(map(holds_results, results)):
        raise _native.Error(
            "derive takes a function, and then the results of calibar.means that it is a function of"
        )
    result = applied(function, results)
    if lacking := lacking_values(result, function):
        raise _native.Error(lacking + ("; leave those values out" if result.shape else ""))
    return result


def stack(results: Sequence[Any], axis: int = 0) -> Derived:
    """Results of the same shape side by side, along a new axis. `np.concatenate` joins them end to end.

    >>> import calibar
    >>> a, b = (calibar.means(calibar.generate("ar1:phi=0.5", 1000, seed=i), f"run {i}") for i in (1, 2))
    >>> sorted(calibar.stack([a, b]).mean().shares)
    ['run 1', 'run 2']
    """
    parents = as_parents(results, joined_size)
    shapes = list(dict.fromkeys(parent.shape for parent in parents))
    if len(shapes) != 1:
        raise _native.Error(
            f"stack needs results of one shape, and has {' and '.join(map(str, shapes[:2])) or 'none'}; "
            "np.hstack joins results of any lengths"
        )
    whole = following(
        parents, _native.stack([parent._values for parent in parents]), (len(parents), *shapes[0])
    )
    return whole._rearranged(lambda positions: np.moveaxis(positions, 0, axis))
