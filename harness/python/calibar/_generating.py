"""Series whose truth is known, and that truth."""

from typing import Any, NamedTuple

import numpy as np

from . import _native
from ._inputs import Doubles
from ._options import require_counts, require_kind
from ._waiting import wait_for


def generate(spec: str, length: int, runs: int | None = None, *, seed: int = 1, channel: str = "") -> Doubles:
    """Series with a known truth: one, or with `runs` an array of runs by steps.

    The name of a vector adds a last axis for its components. A study of this seed scores the same series.

    >>> import calibar
    >>> calibar.generate("ising:size=8,wolff_flips=200", 100, runs=4, channel="e").shape
    (4, 100)
    """
    require_kind(str, "a text", spec=spec, channel=channel)
    require_counts(length=length, runs=runs, seed=seed)
    if length == 0 or runs == 0:
        raise _native.Error("length and runs must be at least 1")
    watch = _native.Watch()
    values, is_vector = wait_for(
        lambda: _native.generated(spec, length, runs or 1, seed, channel, watch), watch, None
    )
    return np.frombuffer(values).reshape(*([runs] if runs else []), length, *([-1] if is_vector else []))


class Exact(NamedTuple):
    """The expectation of a channel or a vector, and the covariance of its mean over one run."""

    mean: Any
    covariance: Any


def exact(spec: str, length: int = 1, *, channel: str = "") -> Exact:
    """What a generator knows exactly about the series that `generate` gives. What it does not know is NaN.

    >>> import calibar
    >>> calibar.exact("free-field:omega=1", 1000, channel="G").mean[:2].round(4).tolist()
    [0.4472, 0.1708]
    """
    require_kind(str, "a text", spec=spec, channel=channel)
    require_counts(length=length)
    if length == 0:
        raise _native.Error("length must be at least 1")
    means, covariance, is_vector, _ = _native.exact(spec, length, channel)
    if not is_vector:
        return Exact(means[0], covariance[0])
    return Exact(np.array(means), np.reshape(covariance, (len(means), -1)))


def log_partition_function(spec: str) -> Any:
    """The exact ln Z of a generator that knows it. One with several states gives an array.

    >>> import calibar
    >>> round(calibar.log_partition_function("ising:size=8") / 64, 9)
    0.939715325
    """
    require_kind(str, "a text", spec=spec)
    known = _native.exact(spec, 1, "")[3]
    if not known:
        raise _native.Error(f"ln Z is not known exactly for '{spec}'")
    return known[0] if len(known) == 1 else np.array(known)
