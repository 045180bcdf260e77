"""Python functions as the estimators and the generators of a study."""

import inspect
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from math import nan
from typing import Any

import numpy as np

from . import _native
from ._inputs import Doubles, doubles, with_gaps
from ._versions import version_of

Function = Callable[..., Any]
Channels = Sequence[str] | Mapping[str, int | None]
Reply = tuple[str, float, float, list[tuple[float, float]], int | None, int | None, dict[str, float]]

OFFERED = ("observable", "levels", "seed", "run_lengths")
"""The arguments that calibar itself gives to an estimator that names them."""


@dataclass(frozen=True)
class Process:
    """A generator written in Python, with what you know exactly about its first channel.

    `function(rng, length)` gets a NumPy random generator, from which it must take all its random numbers.
    It returns one run: an array, or a dictionary with an array for each of `channels`. Without `mean` or
    `variance`, the truth is estimated from all runs together. `tau` is the slowest correlation time.

    For vectors, `channels` is a dictionary of sizes, as in {"C": 16, "e": None}, and the array of C is steps
    by components. If the generator's table has the key `parameter`, the function gets it as a third argument.

    With `truth`, the function draws a truth for each run, as from a prior, and returns it in the dictionary
    under that name. No estimator sees it. Several truths are named as channels are, one for each row.

    >>> import calibar
    >>> noise = calibar.Process(lambda rng, length: rng.exponential(size=length), mean=1)
    >>> calibar.score("naive", noise, lengths=[50], runs=100).summary["truth_source"].tolist()
    ['exact']
    """

    function: Function
    mean: float | None = None
    variance: float | None = None
    tau: float | None = None
    channels: Channels = ("x",)
    truth: str | Channels = ()


def reason_for(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"[:300].encode(errors="replace").decode()


def further_parameters(function: Function) -> list[inspect.Parameter]:
    """The parameters after the first, which takes the data."""
    try:
        return list(inspect.signature(function).parameters.values())[1:]
    except ValueError:  # a compiled function may have no signature
        return []


def number_or_text(text: str) -> int | float | str:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return text


def sizes_of(channels: str | Channels) -> dict[str, int | None]:
    names = [channels] if isinstance(channels, str) else channels
    return dict(names) if isinstance(names, Mapping) else dict.fromkeys(names)


class GeneratorCall:
    """Calls a generator for one run. If it fails, the run is NaN and comes with the reason."""

    def __init__(self, source: Function | Process) -> None:
        process = source if isinstance(source, Process) else Process(source)
        self.function = process.function
        self.version = version_of([process.function])
        self.truths = list(sizes_of(process.truth))
        self.sizes = sizes_of(process.channels) | sizes_of(process.truth)
        self.channels = [
            f"{name}[{i}]" if size else name for name, size in self.sizes.items() for i in range(size or 1)
        ]
        self.mean, self.variance, self.tau = process.mean, process.variance, process.tau

    def __call__(self, seed: int, length: int, parameter: str | None) -> tuple[list[Doubles], str]:
        try:
            more = [] if parameter is None else [number_or_text(parameter)]
            made = self.function(np.random.default_rng(seed), length, *more)
            if self.truths and not isinstance(made, Mapping):
                raise TypeError(f"it must return a dictionary with {', '.join(self.sizes)}")
            by_name = made if isinstance(made, Mapping) else {next(iter(self.sizes)): made}
            run: list[Doubles] = []
            for name, size in self.sizes.items():
                series = self.series_of(by_name[name], name, length)
                if series.shape != ((length, size) if size else (length,)):
                    wanted = f"{length} by {size}" if size else length
                    raise ValueError(f"it returned an array of shape {series.shape}, and not {wanted} values")
                run.extend(np.ascontiguousarray(series.reshape(length, -1).T))
            return run, ""
        except (Exception, SystemExit) as error:
            return [np.full(length, nan) for _ in self.channels], reason_for(error)

    def series_of(self, values: Any, name: str, length: int) -> Doubles:
        """The values of a channel. A truth is handed on as a channel that has it at every step."""
        if name not in self.truths:
            return doubles(values, name)
        truth = np.ravel(with_gaps(values))
        if truth.size != (self.sizes[name] or 1) or not np.isfinite(truth).all():
            raise ValueError(f"the truth {name} is {truth}, which is not finite or has another size")
        return np.tile(truth, (length, 1) if self.sizes[name] else length)


def hashed_part(value: Any) -> Any:
    """What a parameter adds to a version. A number or a text adds nothing, as it stands in the label."""
    if value is None or np.isscalar(value):
        return None
    return value if callable(value) or isinstance(value, np.ndarray) else repr(value)


class EstimatorCall:
    """Gives a function its own copy of the series, its parameters, and whichever further arguments it names.

    A study holds each parameter as a text. `values` has what those stand for, by parameter and text.
    """

    def __init__(self, function: Function, values: Mapping[tuple[str, str], Any]) -> None:
        self.function, self.values = function, values
        self.version = version_of([function, *map(hashed_part, values.values())])
        further = further_parameters(function)
        names = [one.name for one in further if one.kind in (one.POSITIONAL_OR_KEYWORD, one.KEYWORD_ONLY)]
        self.offered = [name for name in names if name in OFFERED]
        self.parameters = [name for name in names if name not in OFFERED]
        self.takes_any = any(one.kind == one.VAR_KEYWORD for one in further)

    def __call__(
        self,
        channels: list[bytearray],
        observable: str,
        levels: list[float],
        seed: int,
        run_lengths: list[int],
        parameters: dict[str, str],
    ) -> Reply:
        arrays = [np.frombuffer(channel) for channel in channels]
        offered = dict(zip(OFFERED, (observable, levels, seed, run_lengths)))
        arguments = {name: offered[name] for name in self.offered}
        arguments |= {name: self.value_of(name, text) for name, text in parameters.items()}
        try:
            return reply_from(self.function(arrays[0] if len(arrays) == 1 else np.stack(arrays), **arguments))
        except (Exception, SystemExit) as error:
            return reason_for(error), nan, nan, [], None, None, {}

    def value_of(self, name: str, text: str) -> Any:
        if (name, text) in self.values:
            return self.values[name, text]
        return text == "true" if text in ("true", "false") else number_or_text(text)


def further_numbers(answer: Mapping[Any, Any], known: Sequence[str]) -> dict[str, float]:
    """What an answer has under the keys that mean nothing to calibar. A short list gives several numbers."""
    numbers: dict[str, float] = {}
    for key, value in answer.items():
        if key in known or value is None:
            continue
        try:
            array = np.asarray(value)
        except ValueError:  # its rows differ in length
            array = np.asarray(None)
        if array.dtype.kind not in "biuf" or array.ndim > 1 or array.size > _native.most_numbers_in_list:
            warnings.warn(f"the trials do not keep '{key}', which is no number and no short list of numbers")
        elif array.ndim == 0:
            numbers[str(key)] = float(array)
        else:
            numbers |= {f"{key}[{i}]": float(number) for i, number in enumerate(array)}
    return numbers


def measurements_in(answer: Mapping[str, Any], key: str) -> int | None:
    count = answer.get(key)
    if count is not None and not (0 <= count < 2**53 and count == int(count)):
        raise ValueError(f"{key} must be a whole number of measurements")
    return None if count is None else int(count)


def reply_from(answer: Any) -> Reply:
    if not isinstance(answer, Mapping):
        if answer is None or np.size(answer) != 1:
            raise TypeError(
                "return the standard error, or a dictionary with std_error or intervals, and not "
                + type(answer).__name__
            )
        answer = {"std_error": with_gaps(answer).item()}
    if not answer.keys() & {"std_error", "intervals"}:
        raise KeyError(
            f"the answer needs std_error or intervals, and has {', '.join(map(str, answer)) or 'nothing'}"
        )
    intervals = [(float(low), float(high)) for low, high in answer.get("intervals", [])]
    estimate, std_error = float(answer.get("estimate", nan)), float(answer.get("std_error", nan))
    skipped, length_used = measurements_in(answer, "skipped"), measurements_in(answer, "length_used")
    details = further_numbers(answer, ("estimate", "std_error", "intervals", "skipped", "length_used"))
    return "", estimate, std_error, intervals, skipped, length_used, details
