"""Single trials of a study: all of them as a table, and one with its series."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ._inputs import Doubles
from ._table import Table


@dataclass(frozen=True)
class Trial:
    """One trial of a study, done again."""

    generator: str
    n: int
    repeats: int
    estimator: str
    observable: str
    trial: int
    series: Doubles | dict[str, Doubles] = field(repr=False)
    """What the estimator was given, with several runs end to end. Several channels are in a dictionary."""
    truth: float
    """It is NaN unless it is exact, or drawn for this trial."""
    status: str
    reason: str
    estimate: float
    std_error: float
    intervals: list[tuple[float, float]]
    """One for each level."""
    details: dict[str, float]
    """Any further numbers that the estimator has returned."""
    warnings: list[str]


def trial_from(fields: Sequence[Any]) -> Trial:
    channels = {name: np.frombuffer(values) for name, values in fields[6].items()}
    series: Any = channels if len(channels) > 1 else next(iter(channels.values()))
    return Trial(*[*fields[:6], series, *fields[7:]])


def trials_table(cells: Sequence[dict[str, Any]]) -> Table:
    """Joins the columns of all cells. A number that only some estimators give is NaN for the others."""

    def column(cell: dict[str, Any], name: str) -> Any:
        values = cell.get(name, np.nan)
        if isinstance(values, bytearray):
            return np.frombuffer(values).astype(int if name in ("trial", "unit", "warnings") else float)
        # Texts are held as objects, so that equal ones share their memory.
        if isinstance(values, list):
            return np.array(list(map(sys.intern, values)), dtype=object)
        return np.array(values, dtype=object if isinstance(values, str) else None).repeat(len(cell["status"]))

    names = dict.fromkeys(name for cell in cells for name in cell)
    return Table({name: np.concatenate([column(cell, name) for cell in cells]) for name in names})
