"""The version of a Python function, under which its answers are stored."""

import dis
import functools
import hashlib
import importlib.util
import inspect
import os
import pathlib
import site
import sysconfig
from collections.abc import Iterable, Iterator
from contextlib import suppress
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np


def code_in(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from code_in(constant)


@functools.lru_cache
def names_used(code: CodeType, *operations: str) -> list[str]:
    """The names that these operations of Python's bytecode act on, also in the functions within the code."""
    steps = (step for part in code_in(code) for step in dis.get_instructions(part))
    return [step.argval for step in steps if step.opname in operations]


def is_number(value: Any) -> bool:
    """Lists and dictionaries do not count, as they often hold a cache or a tally."""
    if isinstance(value, tuple):
        return all(map(is_number, value))
    return isinstance(value, (int, float, np.number, np.ndarray))


def variables_of(function: FunctionType) -> dict[str, Any]:
    """The variables that a function reads from outside itself, and does not assign."""
    names = names_used(function.__code__, "LOAD_GLOBAL")
    found = {name: function.__globals__[name] for name in names if name in function.__globals__}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or ()):
        with suppress(ValueError):  # it has no value yet
            found[name] = cell.cell_contents
    for module in [one for one in found.values() if isinstance(one, ModuleType) and not is_installed(one)]:
        used = names_used(function.__code__, "LOAD_ATTR", "LOAD_METHOD")
        found |= {f"{module.__name__}.{name}": vars(module)[name] for name in used if name in vars(module)}
    assigned = names_used(function.__code__, "STORE_GLOBAL", "STORE_DEREF")
    return {name: value for name, value in found.items() if name not in assigned}


def sources_imported_by(code: CodeType) -> Iterator[bytes]:
    """The files of the user's modules that it imports only when it runs."""
    for name in [step.argval for step in dis.get_instructions(code) if step.opname == "IMPORT_NAME"]:
        with suppress(ImportError, OSError, ValueError):
            found = importlib.util.find_spec(name.partition(".")[0])
            if found and found.origin and not is_library(found.origin):
                yield pathlib.Path(found.origin).read_bytes()


def parts_of(thing: Any, seen: set[int]) -> Iterator[object]:
    """What goes into the version of a function or a value. `seen` has the functions already visited."""
    if isinstance(thing, np.ndarray):
        yield thing.shape, hashlib.sha256(thing.tobytes()).hexdigest()
    elif is_number(thing) or isinstance(thing, str):
        yield thing
    if not callable(thing) or id(thing) in seen:
        return
    seen.add(id(thing))
    inner = [getattr(thing, "__wrapped__", None)]
    if isinstance(thing, MethodType):
        inner += [thing.__func__, type(thing.__self__)]
    elif isinstance(thing, functools.partial):
        inner += [thing.func, *thing.args, *thing.keywords.values()]
    elif isinstance(thing, FunctionType):
        for code in code_in(thing.__code__):
            constants = [one for one in code.co_consts if not isinstance(one, CodeType)]
            yield code.co_code, code.co_names, list(sources_imported_by(code))
            yield [sorted(map(repr, one)) if isinstance(one, frozenset) else one for one in constants]
        inner += [*(thing.__defaults__ or ()), *(thing.__kwdefaults__ or {}).values()]
        inner += [
            value
            for value in variables_of(thing).values()
            if is_number(value) or callable(value) and not is_installed(value)
        ]
    elif not is_installed(thing):
        classes = (thing if isinstance(thing, type) else type(thing)).__mro__
        members = [value for one in classes if not is_installed(one) for value in vars(one).values()]
        inner += [value for value in members if is_number(value) or callable(value)]
    for part in inner:
        yield from parts_of(part, seen)


def is_library(origin: str) -> bool:
    libraries = [sysconfig.get_path("stdlib"), site.getusersitepackages(), *site.getsitepackages()]
    return origin in ("built-in", "frozen") or origin.startswith((*libraries, os.path.dirname(__file__)))


def is_installed(thing: Any) -> bool:
    """Whether it comes from Python itself or from an installed package, and not from the user's own files."""
    module = inspect.getmodule(thing)
    origin = getattr(getattr(module, "__spec__", None), "origin", None) or ""
    return is_library(origin) and getattr(module, "__name__", "") != "__main__"


def version_of(functions: Iterable[Any]) -> str:
    """A hash of their code and their defaults, of the user's functions that they call, and of the numbers
    that all these read from variables. Any other change is left to the repetition of a few stored trials."""
    seen: set[int] = set()
    parts = [part for function in functions for part in parts_of(function, seen)]
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]
