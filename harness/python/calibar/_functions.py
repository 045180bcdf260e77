"""Python functions as the estimators and the generators of a study."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from math import nan
from typing import Any

import numpy as np

from ._inputs import Doubles, doubles, with_gaps

Function = Callable[..., Any]
Reply = tuple[str, float, float, list[tuple[float, float]]]


@dataclass(frozen=True)
class Process:
    """A generator written in Python, with what you know exactly about its first channel.

    `function(rng, length)` gets a NumPy random generator, from which it must take all its random numbers.
    It returns one run: an array, or a dictionary with an array for each of `channels`. Without `mean` or
    `variance`, the truth is estimated from all runs together. `tau` is the slowest correlation time.

    For vectors, `channels` is a dictionary of sizes, as in {"C": 16, "e": None}, and the array of C is steps
    by components. If the generator's table has the key `parameter`, the function gets it as a third argument.

    >>> import calibar
    >>> noise = calibar.Process(lambda rng, length: rng.exponential(size=length), mean=1)
    >>> calibar.score("naive", noise, lengths=[50], runs=100).summary["truth_source"].tolist()
    ['exact']
    """

    function: Function
    mean: float | None = None
    variance: float | None = None
    tau: float | None = None
    channels: Sequence[str] | Mapping[str, int | None] = ("x",)


def reason_for(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"[:300].encode(errors="replace").decode()


def further_parameters(function: Function) -> set[str]:
    try:
        return set(list(inspect.signature(function).parameters)[1:])
    except ValueError:  # a compiled function may have no signature
        return set()


def number_or_text(text: str) -> int | float | str:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return text


class GeneratorCall:
    """A run that fails is handed on as NaN, which costs its trial. Its reason is kept here, by its seed."""

    def __init__(self, process: Process) -> None:
        self.function = process.function
        given = process.channels
        self.sizes = dict(given) if isinstance(given, Mapping) else dict.fromkeys(given)
        self.channels = [
            f"{name}[{i}]" if size else name for name, size in self.sizes.items() for i in range(size or 1)
        ]
        self.mean, self.variance, self.tau = process.mean, process.variance, process.tau
        self.reasons: dict[int, str] = {}
        self.used = False

    def __call__(self, seed: int, length: int, parameter: str | None) -> list[Doubles]:
        self.used = True
        try:
            more = [] if parameter is None else [number_or_text(parameter)]
            made = self.function(np.random.default_rng(seed), length, *more)
            by_name = made if isinstance(made, Mapping) else {next(iter(self.sizes)): made}
            run: list[Doubles] = []
            for name, size in self.sizes.items():
                series = doubles(by_name[name], name)
                if series.shape != ((length, size) if size else (length,)):
                    wanted = f"{length} by {size}" if size else length
                    raise ValueError(f"it returned an array of shape {series.shape}, and not {wanted} values")
                run.extend(np.ascontiguousarray(series.reshape(length, -1).T))
            return run
        except (Exception, SystemExit) as error:
            self.reasons[seed] = reason_for(error)
            return [np.full(length, nan) for _ in self.channels]


class EstimatorCall:
    """Gives a function its own copy of the series, and whichever further arguments it names."""

    def __init__(self, function: Function) -> None:
        self.function = function
        self.used = False
        self.parameters = further_parameters(function)

    def __call__(
        self,
        channels: list[bytearray],
        observable: str,
        levels: list[float],
        seed: int,
        run_lengths: list[int],
    ) -> Reply:
        self.used = True
        arrays = [np.frombuffer(channel) for channel in channels]
        offered = {"observable": observable, "levels": levels, "seed": seed, "run_lengths": run_lengths}
        try:
            answer = self.function(
                arrays[0] if len(arrays) == 1 else np.stack(arrays),
                **{name: offered[name] for name in self.parameters & offered.keys()},
            )
            return reply_from(answer)
        except (Exception, SystemExit) as error:
            return reason_for(error), nan, nan, []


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
    return "", float(answer.get("estimate", nan)), float(answer.get("std_error", nan)), intervals
