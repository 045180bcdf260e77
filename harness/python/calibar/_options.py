"""From keyword arguments to the texts that the library takes, which are those of the command."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from numbers import Integral, Real
from typing import Any

from ._native import Error

Names = str | int | Sequence[str | int] | None
Path = str | os.PathLike[str]
Period = str | float | tuple[float, float]
Periods = Period | Sequence[str] | Mapping[str, Period] | None
Pairs = str | Sequence[str] | Mapping[str, tuple[str | int, str | int]] | None


def require_kind(kind: type | tuple[type, ...], what: str, **options: Any) -> None:
    for name, value in options.items():
        if value is not None and not isinstance(value, kind):
            raise Error(f"{name} must be {what}, not a {type(value).__name__}")


def require_counts(**counts: Any) -> None:
    for name, count in counts.items():
        if count is not None and not (hasattr(count, "__index__") and 0 <= count < 2**63):
            raise Error(f"{name} must be a whole number from 0, not {count!r}")


def listed(value: Any) -> list[Any]:
    return [value] if isinstance(value, str) or not isinstance(value, Iterable) else list(value)


def names(option: str, value: Any) -> list[str] | None:
    if value is None:
        return None
    given = listed(value)
    for one in given:
        if not isinstance(one, (str, Integral)):
            raise Error(f"{option} takes a name or a list of names, not a {type(one).__name__}")
    return [str(one) for one in given]


def period_texts(periodic: Periods) -> list[str] | None:
    def text(period: Any) -> str:
        ends = listed(period)
        if len(ends) > 2 or any(isinstance(end, bool) or not isinstance(end, (str, Real)) for end in ends):
            raise Error(
                f"periodic takes periods or ranges, as in {{'phi': 360, 'u': (0, 1)}}, not {period!r}"
            )
        return ":".join(map(str, ends))

    if isinstance(periodic, Mapping):
        return [f"{name}={text(period)}" for name, period in periodic.items()]
    if periodic is None or all(isinstance(one, str) for one in listed(periodic)):
        return names("periodic", periodic)
    return [text(periodic)]


def complex_texts(pairs: Pairs) -> list[str] | None:
    if not isinstance(pairs, Mapping):
        return names("complex", pairs)
    return [f"{name}={','.join(names('complex', parts) or [])}" for name, parts in pairs.items()]


def character(option: str, value: str, **choices: str) -> str:
    """The command's word for a character, or the character itself."""
    if value in choices.values():
        return value
    if value not in choices:
        raise Error(f"{option} must be one of {', '.join(choices)}, not {value!r}")
    return choices[value]


def as_number(option: str, value: Any) -> Any:
    require_kind(Real, "a number", **{option: value})
    return value


def as_level(option: str, value: Any) -> Any:
    """Any closer to 0 or 1, rounding would leave a band or a region without its quantile."""
    if not 1e-12 <= as_number(option, value) <= 1 - 1e-12:
        raise Error(f"the confidence level must lie between 0 and 1, at least 1e-12 from both, not {value}")
    return value


def as_count(option: str, value: Any) -> Any:
    require_counts(**{option: value})
    return value


def as_truth(option: str, value: Any) -> Any:
    if value not in (True, False):
        raise Error(f"{option} must be True or False, not {value!r}")
    return value


def as_name(option: str, value: Any) -> str:
    what = "or a formula, as in analyze({'x': x, 'w': w}, weights='w')"
    require_kind(
        (str, int),
        "the name of a column " + ("or of a dimension" if option == "chain" else what),
        **{option: value},
    )
    return str(value)


CONVERSIONS: dict[str, Callable[[str, Any], Any]] = {
    **dict.fromkeys(("column", "observable", "estimator", "sparse", "vector"), names),
    **dict.fromkeys(("target_error", "temperature"), as_number),
    **dict.fromkeys(("trials", "seed", "size", "threads", "time_axis"), as_count),
    **dict.fromkeys(("weights", "log_weights", "chain"), as_name),
    **dict.fromkeys(("skip", "index"), lambda _, value: str(value)),
    **dict.fromkeys(("plot", "report"), lambda _, path: path and os.fsencode(path)),
    **dict.fromkeys(
        ("columns_are_runs", "calibrate", "free_energy", "exchange", "files_are_steps"),
        lambda _, value: value or None,
    ),
    "periodic": lambda _, value: period_texts(value),
    "complex": lambda _, value: complex_texts(value),
    "ensembles": lambda option, value: names(option, value) if value else None,
    "table": lambda option, value: ",".join(names(option, value) or []) or None,
    "header": as_truth,
    "level": as_level,
    "separator": partial(character, comma=",", tab="\t", semicolon=";", space=" "),
    "decimal": partial(character, point=".", comma=","),
}
"""For each keyword of `analyze`, what checks its value and turns it into the library's, or else into None."""

FOR_FILES = {"table", "header", "separator", "decimal", "ensembles", "files_are_steps"}


def analysis_options(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The options among these arguments that were given."""
    return {
        name: converted
        for name, value in arguments.items()
        if value is not None and name in CONVERSIONS
        if (converted := CONVERSIONS[name](name, value)) is not None
    }
