"""Python functions as the estimators and the generators of a study."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from math import nan
from typing import Any

import numpy as np

from ._inputs import Doubles, doubles

Function = Callable[..., Any]
Reply = tuple[str, float, float, list[tuple[float, float]]]


@dataclass(frozen=True)
class Process:
    """A generator written in Python, with what you know exactly about its first channel.

    `function(rng, length)` gets a NumPy random generator, from which it must take all its random numbers.
    It returns one run: an array, or a dictionary with an array for each of `channels`. Without `mean` or
    `variance`, the truth is estimated from all runs together. `tau` is the slowest correlation time.

    >>> import calibar
    >>> noise = calibar.Process(lambda rng, length: rng.exponential(size=length), mean=1)
    >>> calibar.score("naive", noise, lengths=[50], runs=100).summary["truth_source"].tolist()
    ['exact']
    """

    function: Function
    mean: float | None = None
    variance: float | None = None
    tau: float | None = None
    channels: Sequence[str] = ("x",)


def reason_for(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"[:300].encode(errors="replace").decode()


class GeneratorCall:
    """A run that fails is handed on as NaN, which costs its trial. Its reason is kept here, by its seed."""

    def __init__(self, process: Process) -> None:
        self.function, self.channels = process.function, list(process.channels)
        self.mean, self.variance, self.tau = process.mean, process.variance, process.tau
        self.reasons: dict[int, str] = {}
        self.used = False

    def __call__(self, seed: int, length: int) -> list[Doubles]:
        self.used = True
        try:
            made = self.function(np.random.default_rng(seed), length)
            by_name = made if isinstance(made, Mapping) else {self.channels[0]: made}
            run = [np.ascontiguousarray(doubles(by_name[name], name)) for name in self.channels]
            for series in run:
                if series.shape != (length,):
                    raise ValueError(f"it returned an array of shape {series.shape}, and not {length} values")
            return run
        except (Exception, SystemExit) as error:
            self.reasons[seed] = reason_for(error)
            return [np.full(length, nan) for _ in self.channels]


class EstimatorCall:
    """Gives a function its own copy of the series, and whichever further arguments it names."""

    def __init__(self, function: Function) -> None:
        self.function = function
        self.used = False
        try:
            self.parameters = set(list(inspect.signature(function).parameters)[1:])
        except ValueError:  # a compiled function may have no signature
            self.parameters = set()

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
        answer = {"std_error": np.asarray(answer).item()}
    if not answer.keys() & {"std_error", "intervals"}:
        raise KeyError(
            f"the answer needs std_error or intervals, and has {', '.join(map(str, answer)) or 'nothing'}"
        )
    intervals = [(float(low), float(high)) for low, high in answer.get("intervals", [])]
    return "", float(answer.get("estimate", nan)), float(answer.get("std_error", nan)), intervals
