"""Error bars for your own series."""

import html
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any, overload

import numpy as np

from . import _native
from ._inputs import Layout, is_labelled, runs_of, time_step_of, with_gaps
from ._messages import kind_of, reworded, warn_of
from ._options import (
    Names, Pairs, Path, Periods, Range, analysis_options, names, require_counts, require_kind,
)
from ._showing import few_names
from ._table import Table
from ._waiting import wait_for

MOST_VALUES_AT_ONCE = 1_000_000
"""The default estimator takes some milliseconds for so many, and needs no thread of its own."""
QUICK_OPTIONS = {
    "column", "level", "target-error", "weights", "chain", "columns-are-runs", "time-axis", "force",
}
"""These do not make it take much longer."""


@dataclass(frozen=True)
class ErrorBar:
    """An estimate with its standard error, and the interval from `low` to `high`."""

    status: str
    """ok, withheld, constant, too_short or failed. The first warning says why it is not ok."""
    estimate: float
    std_error: float
    low: float
    high: float
    warnings: list[str]
    details: dict[str, float]
    """Further numbers. A mean has tau_int, n_eff, and std_error_error, the uncertainty of its error."""

    @property
    def warning_kinds(self) -> list[str]:
        """The kind of each warning, such as 'drift'."""
        return [kind_of(warning) for warning in self.warnings]

    def __str__(self) -> str:
        return "\n".join([_native.with_error(self.estimate, self.std_error), *self.warnings])


@dataclass(frozen=True)
class Finding(ErrorBar):
    """One estimator's answer for one observable. The fields are those of `calibar analyze --format json`."""

    column: str
    observable: str
    estimator: str
    n: int


class Analysis(Sequence[Finding]):
    """The findings of `analyze`, by position or by the name of a column.

    If there is only one finding, its fields are also those of the analysis.
    """

    def __init__(self, findings: _native.Findings, notes: list[str]) -> None:
        self._text: Callable[[], str] = findings.text
        self._findings = [Finding(**row) for row in findings.rows()]
        self.notes = notes
        """What was left out of the input, or guessed about it."""
        columns_of: dict[str, list[str]] = {}
        for finding in self._findings:
            for sentence in finding.warnings:
                columns_of.setdefault(sentence, []).append(finding.column)
        warn_of(
            sentence if len(self) == 1 else reworded(sentence, f"{few_names(columns)}: {sentence}")
            for sentence, columns in columns_of.items()
        )

    @overload
    def __getitem__(self, key: int | str) -> Finding: ...

    @overload
    def __getitem__(self, key: slice) -> list[Finding]: ...

    def __getitem__(self, key: int | str | slice) -> Finding | list[Finding]:
        if not isinstance(key, str):
            return self._findings[key]
        matches = [finding for finding in self._findings if finding.column == key]
        if not matches:
            known = list(dict.fromkeys(finding.column for finding in self._findings))
            raise KeyError(f"no column is called '{key}'; the first are {known[:10]}")
        if len(matches) > 1:
            raise KeyError(f"{len(matches)} findings are for the column '{key}'; pick one by its position")
        return matches[0]

    def __len__(self) -> int:
        return len(self._findings)

    def __getattr__(self, name: str) -> Any:
        if name not in (*Finding.__dataclass_fields__, "warning_kinds"):
            raise AttributeError(f"'Analysis' object has no attribute '{name}'")
        if len(self) != 1:
            raise AttributeError(
                f"there are {len(self)} findings; pick one first, as in result['energy'] or result[0]"
            )
        return getattr(self[0], name)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *Finding.__dataclass_fields__]

    def to_dataframe(self) -> Any:
        """A pandas DataFrame with one row for each finding, and one column for each field and each detail."""
        rows = [
            {**asdict(finding), **finding.details, "warnings": " ".join(finding.warnings)} for finding in self
        ]
        names = dict.fromkeys(name for row in (Finding.__annotations__, *rows) for name in row)
        names.pop("details", None)
        return Table({name: [row.get(name, float("nan")) for row in rows] for name in names}).to_dataframe()

    def __repr__(self) -> str:
        return "\n".join([*self.notes, self._text().rstrip()])

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_text": partial(str, self._text())}

    def _repr_html_(self) -> str:
        return f'<pre style="white-space: pre-wrap">{html.escape(repr(self))}</pre>'


def analyze(
    data: Any,
    *,
    column: Names = None,
    observable: Names = None,
    estimator: Names = None,
    skip: int | float | str | None = None,
    target_error: float | None = None,
    level: float | None = None,
    weights: str | int | None = None,
    log_weights: str | int | None = None,
    periodic: Periods = None,
    complex: Pairs = None,
    sparse: Names = None,
    chain: str | int | None = None,
    columns_are_runs: bool = False,
    calibrate: bool = False,
    trials: int | None = None,
    seed: int | None = None,
    size: int | None = None,
    temperature: float | None = None,
    plot: Path | None = None,
    report: Path | None = None,
    threads: int | None = None,
    table: Names = None,
    separator: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    time_axis: int | None = None,
    progress: bool | None = None,
    vector: Names = None,
    index: str | int | None = None,
    ensembles: Names = None,
    files_are_steps: bool = False,
    free_energy: bool = False,
    exchange: bool = False,
    files_are_ensembles: bool = False,
    analysis: str | None = None,
    fit: str | None = None,
    start: str | Sequence[str] | Mapping[str, float] | None = None,
    prior: str | Sequence[str] | Mapping[str, tuple[float, float]] | None = None,
    fit_range: Range = None,
    fit_weights: str | None = None,
    bin_length: int | None = None,
    green_kubo: bool = False,
    cross: bool = False,
    diffusion: bool = False,
    dt: float | None = None,
    reweight: str | None = None,
    at: str | float | Sequence[float] | None = None,
    peak: Range = None,
    root: Range = None,
    degree: int | None = None,
    force: bool = False,
) -> Analysis:
    """Puts an error bar on a series, or on each of several.

    `data` is an array of steps, of runs by steps, or of steps by runs by quantities; a list of runs, which
    may differ in length; a dictionary of those; a pandas or xarray object, whose `chain` and `draw` are
    understood; an h5py data set or group; or the path of a file, or a list of paths. Contiguous doubles are
    not copied.

    The options are the flags of `calibar analyze`. `column`, `observable`, `estimator` and `sparse` take one
    name or a list. `periodic={"phi": 360}` gives a period, and `{"phi": (-pi, pi)}` a range.
    `complex={"z": ("re", "im")}` pairs two columns; a complex array needs no option. `time_axis=0` takes an
    array as steps by runs, and `vector="C"` as steps by components. A range is a pair, as in
    `peak=(2.2, 2.5)`, and a fit takes `start={"m": 0.5}` and `prior={"m": (0.5, 0.1)}`. `ensembles` has a
    name for each file or run. `table`, `separator`, `decimal`, `header` and the two `files_are_` options are
    for files only.

    Input that cannot be used raises `calibar.Error`, whose `kind` says what is wrong. A series that supports
    no error bar does not: its `status` and `warnings` say why, and each of those is also raised as a
    `calibar.ErrorBarWarning`. An error bar that would be wrong is `withheld`, unless `force` is set.

    >>> import calibar
    >>> x = calibar.generate("ar1:phi=0.9", 10_000)
    >>> result = calibar.analyze(x, target_error=0.01)
    >>> result.status, round(result.std_error, 2), result.details["enough"]
    ('ok', 0.05, 0.0)
    >>> calibar.analyze({"e": x, "m": x ** 2}, observable="median")["m"].observable
    'median'
    """
    if green_kubo or diffusion:
        dt = time_step_of(data, dt, force)
    options = analysis_options(locals())
    watch = _native.Watch()
    # The commonest call needs none of the questions below, which would add a fifth to a short series' time.
    if not options and ensembles is None and type(data) is np.ndarray and data.ndim == 1:
        if data.size <= MOST_VALUES_AT_ONCE and data.dtype == np.float64 and data.flags.c_contiguous:
            findings = _native.analyze_arrays([("", [("x", data, [])], [])], [], {}, watch)
            return Analysis(findings, watch.notes())
    groups = names("ensembles", ensembles) or []
    paths = data if isinstance(data, (list, tuple)) else [data]
    if paths and all(isinstance(path, (str, os.PathLike)) for path in paths):
        files = [os.fsencode(path) for path in paths]
        findings = wait_for(lambda: _native.analyze_files(files, groups, options, watch), watch, progress)
        return Analysis(findings, watch.notes())
    require_counts(time_axis=time_axis)
    if vector and getattr(data, "ndim", 0) == 2 and not hasattr(data, "columns") and not is_labelled(data):
        data = {str(i + 1): own for i, own in enumerate(with_gaps(data) if time_axis else with_gaps(data).T)}
        time_axis = None
    layout = Layout(None if chain is None else str(chain), time_axis, columns_are_runs)
    runs = runs_of(data, layout)
    if layout.chain_is_dimension:
        options.pop("chain", None)
    if len(runs) > 1 and sum(not name.endswith(".im") for name, _, _ in runs[0][1]) == 1:
        # The columns of the one array are runs already.
        options.pop("columns-are-runs", None)
    values = sum(series.size for _, columns, _ in runs for _, series, _ in columns)
    slow = options.keys() - QUICK_OPTIONS - ({"skip"} if skip == 0 else set())
    if values <= MOST_VALUES_AT_ONCE and not slow:
        findings = _native.analyze_arrays(runs, groups, options, watch)
    else:
        findings = wait_for(lambda: _native.analyze_arrays(runs, groups, options, watch), watch, progress)
    return Analysis(findings, list(dict.fromkeys(layout.notes)) + watch.notes())


def tables(
    file: Path,
    *,
    chain: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    time_axis: int | None = None,
) -> str:
    """The tables in a file, with their columns and the numbers that `table=` takes, as a text to print."""
    require_kind((str, os.PathLike), "a path", file=file)
    require_kind(str, "the name of a column", chain=chain)
    options = analysis_options(locals())
    watch = _native.Watch()
    text = wait_for(lambda: _native.tables(os.fsencode(file), options, watch), watch, None)
    return "\n".join([*watch.notes(), text.rstrip()])
