"""From a study as a dictionary to the text of a study file."""

import json
import os
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from ._functions import Process
from ._native import Error, spec_table


def toml_value(value: Any) -> str:
    if isinstance(value, (np.ndarray, np.generic)):
        value = value.tolist()
    if isinstance(value, (str, bool, os.PathLike)):
        return json.dumps(value if isinstance(value, bool) else os.fspath(value), ensure_ascii=False)
    if isinstance(value, (int, float)):
        return repr(value)
    if isinstance(value, Mapping):
        return "{" + ", ".join(toml_pairs(value)) + "}"
    if isinstance(value, (list, tuple, range)):
        return "[" + ", ".join(map(toml_value, value)) + "]"
    raise Error(f"a study cannot hold a {type(value).__name__}")


def toml_pairs(table: Mapping[str, Any]) -> list[str]:
    return [f"{toml_value(key)} = {toml_value(value)}" for key, value in table.items() if value is not None]


def named_table(entry: Any, functions: dict[str, Any]) -> dict[str, Any]:
    """A table of the study. A function in it gets a name, under which it is added to `functions`."""
    if isinstance(entry, str):
        return spec_table(entry)
    table = dict(entry) if isinstance(entry, Mapping) else {"type": entry}
    source = table.get("type")
    if isinstance(source, Process) or callable(source):
        function = source.function if isinstance(source, Process) else source
        stem = name = re.sub(r"[^\w.]+", "", getattr(function, "__name__", "")) or "function"
        while f"python-{name}" in functions:
            name = f"{stem}-{len(functions) + 1}" if name == stem else name + "+"
        functions[f"python-{name}"] = source
        table = {"label": name, **table, "type": f"python-{name}"}
    return table


def study_text(study: Mapping[str, Any], named: Mapping[str, dict[str, Any]]) -> str:
    """`named` has the functions of each kind of table, and gets those that the study holds."""
    tables = dict(study)
    for key, functions in named.items():
        if key in tables:
            entries = tables[key] if isinstance(tables[key], (list, tuple)) else [tables[key]]
            tables[key] = [named_table(entry, functions) for entry in entries]
    return "\n".join(toml_pairs(tables)) + "\n"
