"""From keyword arguments to the texts that the library takes, which are those of the command."""

import os
from collections.abc import Iterable, Mapping, Sequence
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


def character(option: str, value: str | None, **choices: str) -> str | None:
    """The command's word for a character, or the character itself."""
    if value is None or value in choices.values():
        return value
    if value not in choices:
        raise Error(f"{option} must be one of {', '.join(choices)}, not {value!r}")
    return choices[value]


def reading_options(
    table: Names, separator: str | None, decimal: str | None, header: bool | None, time_axis: int | None
) -> dict[str, Any]:
    """Those that were given."""
    require_counts(time_axis=time_axis)
    if header not in (None, True, False):
        raise Error(f"header must be True or False, not {header!r}")
    reading = {
        "table": ",".join(names("table", table) or []) or None,
        "header": header,
        "time_axis": time_axis,
        "separator": character("separator", separator, comma=",", tab="\t", semicolon=";", space=" "),
        "decimal": character("decimal", decimal, point=".", comma=","),
    }
    return {name: value for name, value in reading.items() if value is not None}
