"""A table of results, which needs no pandas."""

import csv
import html
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

TEXT_COLUMNS = frozenset(
    "generator estimator observable channel truth_source reason kind test claim "
    "condition worst_cell ends shown shown_closely evidence description "
    "span_unit worst_generator scored_by versus score objection flaw worst_trials extreme version".split()
)
MOST_ROWS_SHOWN = 60


class Table(Mapping[str, NDArray[Any]]):
    """Columns by name, each a NumPy array.

    >>> table = Table({"n": [10, 100], "coverage": [0.5, 0.68]})
    >>> table.where(n=100)["coverage"].tolist()
    [0.68]
    """

    def __init__(self, columns: Mapping[str, Any]) -> None:
        self._columns = {name: np.asarray(values) for name, values in columns.items()}

    @classmethod
    def from_csv(cls, text: str) -> "Table":
        """Reads one of the tables that calibar writes. An empty number becomes NaN."""
        names, *rows = csv.reader(io.StringIO(text, newline=""))
        return cls({name: parsed(name, [row[i] for row in rows]) for i, name in enumerate(names)})

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self._columns[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    def where(self, **wanted: object) -> "Table":
        """The rows in which each named column has the given value."""
        chosen = np.logical_and.reduce([self[name] == value for name, value in wanted.items()])
        return Table({name: values[chosen] for name, values in self.items()}) if wanted else self

    def to_dataframe(self) -> Any:
        """The same as a pandas DataFrame."""
        import pandas  # type: ignore[import-untyped]

        return pandas.DataFrame(self._columns)

    def _lines(self) -> tuple[list[list[str]], str]:
        columns = (values[:MOST_ROWS_SHOWN].tolist() for values in self.values())
        rows = [[as_text(value) for value in row] for row in zip(*columns)]
        hidden = max(map(len, self.values()), default=0) - MOST_ROWS_SHOWN
        return [list(self), *rows], f"and {hidden} more rows" if hidden > 0 else ""

    def __repr__(self) -> str:
        rows, rest = self._lines()
        widths = [max(map(len, column)) for column in zip(*rows)]
        return "\n".join(["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows] + [rest]).rstrip()

    def _repr_html_(self) -> str:
        rows, rest = self._lines()
        tags = ["th"] + ["td"] * len(rows)
        body = "".join(
            "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in row) + "</tr>"
            for tag, row in zip(tags, rows)
        )
        return f"<table>{body}</table>{rest}"


def as_text(value: object) -> str:
    if not isinstance(value, float):
        return str(value)
    return "" if np.isnan(value) else f"{value:.4g}"


def parsed(name: str, fields: Sequence[str]) -> Sequence[object]:
    if name in TEXT_COLUMNS:
        # The apostrophe keeps a spreadsheet from running the text as a formula.
        return [re.sub(r"^'(?= *[-=+@'\t\r\n])", "", field) for field in fields]
    if all(field.isdigit() for field in fields):
        return [int(field) for field in fields]
    return [float(field or "nan") for field in fields]
