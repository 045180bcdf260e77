"""Studies: how often do an estimator's error bars cover the truth?"""

import os
import pickle
import re
import warnings
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from contextlib import ExitStack, closing, suppress
from numbers import Real
from typing import Any, Literal

from . import _native
from ._functions import Function, Process
from ._options import Path, require_counts
from ._results import StudyResult
from ._study_text import Functions, is_list, spec_text, spec_value
from ._table import Table
from ._waiting import wait_for
from ._workers import Workers, pickled, thread_pools

Entry = str | Function | Process | Mapping[str, Any]
"""A spec such as "ar1:phi=0.9", a function, or a table of a study whose `type` may be a function."""
Entries = Entry | Sequence[Entry]

MOST_COMPLAINTS = 10
MOST_SAVED_BYTES = 50_000_000


def as_list(entries: Any) -> list[Any]:
    return list(entries) if is_list(entries) else [entries]


def saved(functions: Functions) -> bytes:
    """The bytes of functions.pickle. There are none if the functions cannot be pickled, or hold much data."""
    with suppress(Exception):
        if len(data := pickled({"named": functions.named, "values": functions.values})) <= MOST_SAVED_BYTES:
            return data
    return b""


def carry_out(
    study: Path | Mapping[str, Any],
    functions: Functions,
    progress: bool | None,
    executor: Executor | None,
    **arguments: Any,
) -> tuple[StudyResult, list[str]]:
    """Runs a study. With `false_alarm` it also checks it, and returns a sentence for each failure."""
    text = functions.study_text(study) if isinstance(study, Mapping) else None
    calls = functions.calls()
    names = [name for own in calls.values() for name in own]
    given: dict[str, Any] = {
        **{"seed": None, "threads": 0, "false_alarm": None, "generator": [], "add_estimator": [], "set": []},
        **dict.fromkeys(("fresh", "trust_records", "figures", "strict"), False),
        **arguments,
        **{name: os.fsencode(arguments.get(name) or "") for name in ("out", "cache", "baseline")},
        "file": "study" if isinstance(study, Mapping) else os.fsencode(study),
        "text": text,
        "calls": calls,
        "has_functions": bool(names),
        "functions": saved(functions) if names and arguments.get("out") else b"",
    }
    require_counts(seed=given["seed"], threads=given["threads"])
    watch = _native.Watch()
    with ExitStack() as stack:
        options = given["cache"] and os.path.abspath(given["cache"]), given["fresh"], given["trust_records"]
        given["workers"] = stack.enter_context(closing(Workers(executor, calls, options)))
        if names:
            stack.enter_context(thread_pools().limit(limits=1))
        try:
            held, texts, complaints, types = wait_for(lambda: _native.run(given, watch), watch, progress)
        except _native.Error as error:
            # The lines of a dictionary's text mean nothing to its author.
            message = str(error) if text is None else re.sub(r"^study(:\d+)*: ", "", str(error))
            raise _native.Error(message) from error.__cause__
    for name in names:
        if name not in types:
            warnings.warn(f"the study never called the function '{name}'", stacklevel=3)
    verdict = texts.pop("verdict")
    tables = {file.removesuffix(".csv"): Table.from_csv(text) for file, text in texts.items()}
    result = StudyResult(tables, watch.notes() + given["workers"].notes, verdict)
    result._held = held
    return result, complaints


def run(
    study: Path | Mapping[str, Any],
    *,
    estimators: Mapping[str, Function] | None = None,
    generators: Mapping[str, Function | Process] | None = None,
    analyses: Mapping[str, Function] | None = None,
    functions: Path | None = None,
    generator: Entries = (),
    add_estimator: Entries = (),
    set: Mapping[str, Any] | None = None,
    out: Path | None = None,
    seed: int | None = None,
    threads: int = 0,
    executor: Executor | None = None,
    cache: Path | None = None,
    fresh: bool = False,
    trust_records: bool = False,
    figures: bool = False,
    progress: bool | None = None,
) -> StudyResult:
    """Runs a study: a file, the name of a shipped study, or a dictionary with the keys of a study file.

    In a dictionary, a generator, an estimator or an analysis may be a spec, a table, or a Python function, as
    for `score` and `score_analysis`. For a study in a file, `estimators`, `generators` and `analyses` give
    functions the names that the file uses as their `type`. `functions` loads them from the functions.pickle
    of a result folder, which runs its code. `generator`, `add_estimator` and `set={"size": 16}` change the
    study as the flags of `calibar run` do.

    With `out`, the results and the report are also written to that folder, and the figures too if `figures`
    is set. A study continues from the records that are there, unless `fresh` is set; `trust_records` takes
    them without repeating a few. A long study uses every core, or as many as `threads` says. With `executor`,
    any `concurrent.futures.Executor` does the jobs. The results depend on neither.

    >>> import calibar
    >>> processes = {"type": "ar1", "phi": [0, 0.5]}
    >>> study = {"lengths": [100], "runs": 50, "generator": processes, "estimator": "gamma"}
    >>> calibar.run(study).summary["generator"].tolist()
    ['ar1:phi=0', 'ar1:phi=0.5']
    """
    own = Functions()
    if functions is not None:
        with open(functions, "rb") as file:
            own = Functions(**pickle.load(file))
    for kind, named in (("estimator", estimators), ("generator", generators), ("analysis", analyses)):
        own.named[kind] |= named or {}
    return carry_out(
        study,
        own,
        progress,
        executor,
        generator=[spec_text(own.table_for("generator", entry)) for entry in as_list(generator)],
        add_estimator=[spec_text(own.table_for("estimator", entry)) for entry in as_list(add_estimator)],
        set=[f"{key}={spec_value(value)}" for key, value in (set or {}).items()],
        out=out,
        seed=seed,
        threads=threads,
        cache=cache,
        fresh=fresh,
        trust_records=trust_records,
        figures=figures,
    )[0]


def run_tables(study: Mapping[str, Any], **options: Any) -> StudyResult:
    """Runs a study among whose keys the caller may also have put options of `run`, such as `fresh`."""
    keys = dict(study)
    more = {name: keys.pop(name) for name in ("cache", "fresh", "trust_records", "figures") if name in keys}
    return run(keys, **more, **options)


def study_of(estimator: Entries, beside: Entries, **keys: Any) -> dict[str, Any]:
    return {**keys, "estimator": as_list(estimator) + as_list(beside)}


def score(
    estimator: Entries,
    generator: Entries = "ar1:phi=0.9",
    *,
    lengths: Sequence[int] = (300, 1000, 3000),
    runs: int | None = None,
    precision: float | None = None,
    beside: Entries = (),
    threads: int = 0,
    executor: Executor | None = None,
    out: Path | None = None,
    progress: bool | None = None,
    **study: Any,
) -> StudyResult:
    """Measures how often the error bars of one estimator or several cover the truth, beside any others.

    A function gets one series as an array, and returns its standard error, or a dictionary with
    `std_error`, `intervals` (one pair for each level), `estimate` and any further numbers. It also gets
    whichever of `levels`, `observable`, `seed` and `run_lengths` it names, and `{"type": f, "c": [1, 2]}`
    sweeps its argument `c`. An exception costs that trial, and `failures` keeps its reason. Further keywords
    are keys of a study, such as `levels`, `observables` and `seed`, or `figures`, `fresh`,
    `trust_records` and `cache` as for `run`.

    The column `shown` says whether the coverage is that of an error bar of the right size to within 10%
    ("holds"), is not ("fails"), or lies on that limit ("borderline"). At the level of 68% that is 5 points.
    Trials are added until each row is one of these. With `precision` they are added until each `coverage_se`
    is at most that, and with `runs` each row has no more runs than that; it may then stay "undecided".

    A row also fails if its intervals are of no use, or if the function does not follow a shift and a scaling
    of the series; `objection` says which. `{"type": function, "assumes": "mean"}` declares that the method
    rightly uses a known mean, and likewise "sign" and "scale".

    >>> import calibar
    >>> def naive(x):
    ...     return x.std(ddof=1) / len(x) ** 0.5
    >>> result = calibar.score(naive, "ar1:phi=0.9", lengths=[1000], beside="recommended")
    >>> result.summary["coverage"].round(1).tolist()
    [0.2, 0.7]
    """
    tables = study_of(
        estimator, beside, lengths=lengths, runs=runs, precision=precision, generator=generator, **study
    )
    return run_tables(tables, threads=threads, executor=executor, out=out, progress=progress)


def score_analysis(
    analysis: Function | str,
    generator: Entries,
    *,
    truth: float | str | Sequence[float] | None = None,
    outputs: int | Sequence[str] | None = None,
    region: bool = False,
    band: bool = False,
    p_value: bool = False,
    channels: str | Sequence[str] | None = None,
    estimator: Entries | None = None,
    lengths: Sequence[int] = (300, 1000, 3000),
    runs: int | None = None,
    threads: int = 0,
    executor: Executor | None = None,
    out: Path | None = None,
    progress: bool | None = None,
    **study: Any,
) -> StudyResult:
    """Measures how often the error bars of a whole analysis cover the truth, with one row for each output.

    A function gets a dictionary of arrays, one for each channel or vector; with several ensembles, one such
    for each. It also gets `levels` and `seed` if it names them. It returns a derived result, or a dictionary
    with `estimate` and `std_error`, and perhaps `intervals`, `covariance`, `band` and `p_value`. In place of
    a function, a formula is scored with each `estimator`.

    `truth` is a list of numbers, or a formula of the generator's exact means. Without it the truth is pooled
    from all runs, and `outputs` must give their names or their number. `region`, `band` and `p_value` each
    add a row. Further keywords are keys of a study.

    >>> import calibar
    >>> def ratio(data):
    ...     G = calibar.means(data["G"], "a")
    ...     return G[1:3] / G[0]
    >>> truth = "mean(G[t]) / mean(G[0]) for t = 1..2"
    >>> result = calibar.score_analysis(ratio, "free-field", truth=truth, band=True, lengths=[1000], runs=50)
    >>> result.summary["observable"].tolist()
    ['ratio:t=1', 'ratio:t=2', 'ratio band']
    """
    table: dict[str, Any] = {"type": analysis}
    if isinstance(analysis, str):
        table = {"type": "formula", "formula": analysis, "label": "formula"}
    table.update(truth=truth, outputs=outputs, region=region, band=band, p_value=p_value, channels=channels)
    tables = dict(study, lengths=lengths, runs=runs, generator=generator, analysis=table)
    if estimator or isinstance(analysis, str):
        tables["estimator"] = estimator or "recommended"
    return run_tables(tables, threads=threads, executor=executor, out=out, progress=progress)


def benchmark(
    estimator: Entries = "recommended",
    *,
    runs: int | None = None,
    tuning: bool = False,
    beside: Entries = (),
    threads: int = 0,
    executor: Executor | None = None,
    out: Path | None = None,
    seed: int | None = None,
    figures: bool = False,
    progress: bool | None = None,
    **options: Any,
) -> StudyResult:
    """Scores an estimator on the 200 random processes of the study `benchmark`.

    Printed, the result shows how the coverage is spread over the processes at each length. A function is
    called about 800 times for each of the `runs`, so begin with fewer than the study's 2000. While you
    develop a method, set `tuning`, which takes 200 other processes. The other arguments are those of `score`
    and `run`.

    >>> import calibar
    >>> result = calibar.benchmark(lambda x: x.std(ddof=1) / len(x) ** 0.5, runs=1, tuning=True)
    >>> result.leaderboard.where(level=0.95)["span"].tolist()
    [10, 30, 100, 1000, 30000]
    """
    name = "benchmark-tuning" if tuning else "benchmark"
    tables = study_of(estimator, beside, extends=name, name=name, runs=runs)
    options.update(threads=threads, executor=executor, out=out, seed=seed, figures=figures, progress=progress)
    return run(tables, **options)


def assert_covers(
    estimator: Entries,
    generator: Entries = "ar1:phi=0.9",
    *,
    lengths: Sequence[int] = (3000,),
    runs: int | None = None,
    within: float | Literal["default"] | None = "default",
    baseline: Path | None = None,
    false_alarm: float = 0.01,
    strict: bool = False,
    beside: Entries = (),
    threads: int = 0,
    executor: Executor | None = None,
    out: Path | None = None,
    **study: Any,
) -> StudyResult:
    """Fails a test unless the coverage is shown to be at most `within` from its level.

    By default that is 2 points at the level of 68%, and allows as wrong an error bar, by 4%, at any other
    level. The intervals must also be of some use, and follow a shift and a scaling of the series. It adds
    trials until it knows, and `runs` only says how many to begin with.

    With `baseline`, the path of an earlier summary.csv, it also fails if any score has moved; `within=None`
    then leaves only that comparison. A sound estimator fails with a chance of at most `false_alarm`,
    however many cells there are. The other arguments are those of `score`, and estimators `beside` it must
    pass too. Pass `out` to keep the result, as a later baseline.

    `expect` adds claims of your own. One that is marked as a `known_shortfall` fails only with `strict`.

    >>> import calibar
    >>> result = calibar.assert_covers(lambda x: x.std(ddof=1) / len(x) ** 0.5, "ar1:phi=0", lengths=[200])
    """
    __tracebackhide__ = True
    if within not in (None, "default") and not (isinstance(within, Real) and 0 < float(within) < 0.5):
        raise _native.Error(f"within is a share above 0, such as 0.02 for two points, and cannot be {within}")
    tables = study_of(estimator, beside, lengths=lengths, runs=runs, generator=generator, **study)
    if within is not None:
        points = 100 * (_native.close_tolerance if isinstance(within, str) else within)
        claim = f"The coverage should be within {points:g} points"
        claim += " at 68%, and as near at any level" if within == "default" else " of its level"
        tables["expect"] = [*study.get("expect", []), {"claim": claim, "within": within}]
    check = {"baseline": baseline, "false_alarm": false_alarm, "strict": bool(strict)}
    result, complaints = carry_out(tables, Functions(), False, executor, out=out, threads=threads, **check)
    if complaints:
        # The column `shown` is for another tolerance than this test's.
        scores = repr(result._shown(with_verdicts=False)) + result._commonest_failure()
        raise AssertionError("\n".join([*complaints[:MOST_COMPLAINTS], "", scores]))
    return result
