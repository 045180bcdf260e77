"""From keyword arguments to the texts that the library takes, which are those of the command."""

import os
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

from ._native import Error, analyze_options

Names = str | int | Sequence[str | int] | None
Path = str | os.PathLike[str]
Period = str | float | tuple[float, float]
Periods = Period | Sequence[str] | Mapping[str, Period] | None
Range = str | tuple[float, float] | None
Pairs = str | Sequence[str] | Mapping[str, tuple[str | int, str | int]] | None


def option_error(message: str) -> Error:
    error = Error(message)
    error.kind = "option"
    return error


def require_kind(kind: type | tuple[type, ...], what: str, **options: Any) -> None:
    for name, value in options.items():
        if value is not None and not isinstance(value, kind):
            raise option_error(f"{name} must be {what}, not a {type(value).__name__}")


def require_counts(**counts: Any) -> None:
    for name, count in counts.items():
        if count is not None and not (hasattr(count, "__index__") and 0 <= count < 2**63):
            raise option_error(f"{name} must be a whole number from 0, not {count!r}")


def listed(value: Any) -> list[Any]:
    return [value] if isinstance(value, str) or not isinstance(value, Iterable) else list(value)


def names(option: str, value: Any) -> list[str] | None:
    if value is None:
        return None
    given = listed(value)
    for one in given:
        if not isinstance(one, (str, Integral)):
            raise option_error(f"{option} takes a name or a list of names, not a {type(one).__name__}")
    return [str(one) for one in given]


KEYWORDS = {name.replace("-", "_"): name for name in analyze_options()}
"""For each keyword of `analyze`, the library's name of the option. The library checks all values."""

SWITCHES = {name.replace("-", "_") for name, is_switch in analyze_options().items() if is_switch}

BETWEEN_PARTS = {
    "periodic": ":", "prior": "+-", "fit_range": "..", "peak": "..", "root": "..", "complex": ",", "at": ",",
    "table": ",",
}
"""Where a value has several parts, as a range has, this stands between them in its text."""

CHARACTER_WORDS = {",": "comma", "\t": "tab", ";": "semicolon", " ": "space", ".": "point"}


def text_of(keyword: str, value: Any) -> str:
    if isinstance(value, (bool, np.bool_)):
        return "true" if value else "false"
    if isinstance(value, str):
        return CHARACTER_WORDS.get(value, value) if keyword in ("separator", "decimal") else value
    if isinstance(value, (bytes, os.PathLike)):
        return os.fsdecode(value)
    if isinstance(value, Real):
        return str(int(value) if isinstance(value, Integral) else float(value))
    if keyword in BETWEEN_PARTS and isinstance(value, (Sequence, np.ndarray)):
        return BETWEEN_PARTS[keyword].join(text_of(keyword, part) for part in value)
    raise option_error(f"{keyword} takes a name, a number or a list of those, not a {type(value).__name__}")


def texts_of(keyword: str, value: Any) -> list[str]:
    if isinstance(value, (np.ndarray, np.generic)) and value.ndim == 0:
        value = value.item()
    if (keyword in SWITCHES or keyword == "header") and isinstance(value, int) and value in (0, 1):
        return ["true"] if value else ["false"] if keyword == "header" else []
    if isinstance(value, Mapping):
        return [f"{name}={text_of(keyword, own)}" for name, own in value.items()]
    if keyword in ("weights", "log_weights") and not isinstance(value, (str, Integral)):
        raise option_error(
            f"{keyword} must be the name of a column or a formula, "
            "as in analyze({'x': x, 'w': w}, weights='w')"
        )
    values = [value] if isinstance(value, bytes) else listed(value)
    repeats = keyword in ("periodic", "complex", "prior") and all(isinstance(one, str) for one in values)
    if keyword in BETWEEN_PARTS and values and not repeats:
        return [text_of(keyword, values)]
    return [text_of(keyword, one) for one in values]


def analysis_options(arguments: Mapping[str, Any]) -> dict[str, list[bytes]]:
    """The options among these arguments that were given."""
    return {
        KEYWORDS[keyword]: [os.fsencode(text) for text in texts]
        for keyword, value in arguments.items()
        if value is not None and (value is not False or keyword == "header") and keyword in KEYWORDS
        if (texts := texts_of(keyword, value))
    }
