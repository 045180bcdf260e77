"""From a study as a dictionary to the text of a study file, and the functions that it names."""

import json
import os
import re
from collections.abc import Iterator, Mapping, Set
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ._functions import EstimatorCall, GeneratorCall, Process
from ._native import Error, estimator_keys, spec_table
from ._whole_analyses import AnalysisCall


def as_python(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else value


def is_list(value: Any) -> bool:
    return isinstance(as_python(value), (list, tuple, range))


def toml_value(value: Any) -> str:
    value = as_python(value)
    if isinstance(value, (str, bool, os.PathLike)):
        return json.dumps(value if isinstance(value, bool) else os.fspath(value), ensure_ascii=False)
    if isinstance(value, (int, float)):
        return repr(value)
    if isinstance(value, Mapping):
        return "{" + ", ".join(toml_pairs(value)) + "}"
    if is_list(value):
        return "[" + ", ".join(map(toml_value, value)) + "]"
    raise Error(f"a study cannot hold a {type(value).__name__}")


def toml_pairs(table: Mapping[str, Any]) -> list[str]:
    return [f"{toml_value(key)} = {toml_value(value)}" for key, value in table.items() if value is not None]


def spec_value(value: Any) -> str:
    if is_list(value):
        return "[" + ",".join(map(spec_value, value)) + "]"
    text = os.fspath(value) if isinstance(value, (str, os.PathLike)) else toml_value(value).removesuffix(".0")
    return '"' + re.sub(r'(["\\])', r"\\\1", text) + '"'


def spec_text(table: Mapping[str, Any]) -> str:
    """A table as one spec, such as ar1:phi="0.9"."""
    keys = [
        f"{key}={spec_value(value)}" for key, value in table.items() if key != "type" and value is not None
    ]
    return spec_value(table.get("type", "")) + (":" + ",".join(keys) if keys else "")


def name_of(thing: Any) -> str:
    return re.sub(r"[^\w.]+", "", getattr(thing, "__name__", ""))


def text_for(value: Any) -> str:
    """What stands for the value of a parameter, in a label and in the study's text."""
    if isinstance(value, (bool, np.bool_)):
        return str(value).lower()
    if isinstance(value, (float, np.floating)):
        return f"{float(str(value)):.12g}"
    text = name_of(value) or " ".join(str(value).split())
    return text if isinstance(value, str) or len(text) <= 40 and "0x" not in text else type(value).__name__


@dataclass
class Functions:
    """The Python functions of a study, by their kind and by the name that it has for them as their `type`."""

    named: dict[str, dict[str, Any]] = field(
        default_factory=lambda: {"estimator": {}, "generator": {}, "analysis": {}}
    )
    values: dict[str, dict[tuple[str, str], Any]] = field(default_factory=dict)
    """For each estimator: the values of its parameters, by their key and their text."""
    plain: set[tuple[str, str]] = field(default_factory=set)
    """The kind and the name of each function that stands in a table without parameters."""

    def table_for(self, kind: str, entry: Any) -> dict[str, Any]:
        """A table of the study. A function in it gets a name, under which it is kept here."""
        table = spec_table(entry) if isinstance(entry, str) else entry
        table = dict(table) if isinstance(table, Mapping) else {"type": table}
        source, functions = table.get("type"), self.named[kind]
        if not (isinstance(source, Process) or callable(source)):
            return table
        parameters = [key for key in table if kind == "estimator" and key not in ("type", *estimator_keys)]
        stem = name = name_of(source.function if isinstance(source, Process) else source)
        if not stem:  # a partial function, or an object that can be called
            stem = name = name_of(getattr(source, "func", type(source))) if parameters else "function"
        # Tables of one function share its name, if their parameters tell them apart.
        while f"python-{name}" in functions and (
            functions[f"python-{name}"] is not source or not parameters and (kind, name) in self.plain
        ):
            name = f"{stem}-{len(functions) + 1}" if name == stem else name + "+"
        functions[f"python-{name}"] = source
        self.plain |= set() if parameters else {(kind, name)}
        for key in parameters:
            # A label shows the keys that hold a list.
            sweeps = is_list(table[key]) or isinstance(table[key], (Set, Iterator))
            values = table[key] if sweeps else [table[key]]
            texts = [self.kept(f"python-{name}", key, value) for value in values]
            table[key] = texts if sweeps or "label" not in table else texts[0]
        return {"label": name, **table, "type": f"python-{name}"}

    def kept(self, name: str, key: str, value: Any) -> str:
        """Keeps the value of a function's parameter, and returns a text that stands for no other value."""
        values, text = self.values.setdefault(name, {}), text_for(value)
        while (known := values.setdefault((key, text), value)) is not value and not same_number(known, value):
            text += "+"
        return text

    def study_text(self, study: Mapping[str, Any]) -> str:
        tables = dict(study)
        for kind in [kind for kind in self.named if kind in tables]:
            entries = tables[kind] if is_list(tables[kind]) else [tables[kind]]
            tables[kind] = [self.table_for(kind, entry) for entry in entries]
        return "\n".join(toml_pairs(tables)) + "\n"

    def calls(self) -> dict[str, dict[str, Any]]:
        """Each function in the wrapper through which the compiled half calls it."""
        estimators, generators = self.named["estimator"].items(), self.named["generator"].items()
        return {
            "estimator": {name: EstimatorCall(f, self.values.get(name, {})) for name, f in estimators},
            "generator": {name: GeneratorCall(f) for name, f in generators},
            "analysis": {name: AnalysisCall(f) for name, f in self.named["analysis"].items()},
        }


def same_number(one: Any, other: Any) -> bool:
    return np.isscalar(one) and np.isscalar(other) and bool(one == other)
