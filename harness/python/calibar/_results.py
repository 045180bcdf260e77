"""What a study has found."""

import functools
import html
import warnings
from collections import Counter
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from . import _native
from ._options import require_counts
from ._showing import Figure
from ._study_text import spec_text
from ._table import MOST_ROWS_SHOWN, Table
from ._trials import Trial, trial_from, trials_table


class StudyResult:
    """The tables of a study, with the columns that the manual gives for the files of the same names."""

    _held: _native.HeldResult | None = None

    def __init__(self, tables: dict[str, Table], notes: list[str], verdict: str) -> None:
        self.tables = tables
        self.summary = tables["summary"]
        self.failures = tables["failures"]
        """Why trials gave no error bar, with the exceptions of Python functions."""
        self.verdicts = tables["verdicts"]
        self.notes = notes
        self.verdict = verdict
        """What the command would print: which estimator is shown to hold, and from which length."""

    @property
    def leaderboard(self) -> Table:
        """Each estimator's scores and verdicts over all generators."""
        return self.tables["leaderboard"]

    @property
    def differences(self) -> Table:
        """The coverage of each estimator minus that of each other, on the runs that they share."""
        return self.tables["differences"].where(score="coverage")

    @property
    def costs(self) -> Table:
        """The `seconds` that one call of each estimator takes. They alone differ from one run to the next."""
        return self.tables["costs"]

    @functools.cached_property
    def trials(self) -> Table:
        """One row for each trial and level, with any further numbers that its estimator has returned.

        >>> import calibar
        >>> def mine(x):
        ...     return {"std_error": x.std(ddof=1) / len(x) ** 0.5, "largest": x.max()}
        >>> trials = calibar.score(mine, "ar1:phi=0", lengths=[100], runs=20).trials
        >>> trials["largest"].shape, bool(all(trials["low"] < trials["estimate"]))
        ((20,), True)
        """
        return self.trials_where()

    def trials_where(self, **cells: Any) -> Table:
        """The trials of some cells only, which takes less memory. The keywords pick them as for `table`."""
        return trials_table(self._whole().trials(spec_text({**cells, "type": "trials"})))

    def replay(
        self,
        trial: int = 0,
        *,
        generator: str = "",
        n: int | None = None,
        repeats: int | None = None,
        estimator: str = "",
        observable: str = "",
    ) -> Trial:
        """Does one trial again, and returns its series with the answer.

        What is left out must be the only choice, except that `n` is the longest length. The function is
        called in this process, so a `print` or a `breakpoint` in it works.
        """
        require_counts(trial=trial, n=n, repeats=repeats)
        answers = self._whole().replay(trial, generator, n, repeats, estimator, observable)
        trials = [trial_from(answer) for answer in answers]
        again, *others = [one for one in trials if one.observable == observable] or trials
        if others:
            raise _native.Error(
                "choose with observable= from: " + "  ".join(one.observable for one in trials)
            )
        cell = {name: getattr(again, name) for name in ("generator", "repeats", "estimator", "observable")}
        stored = self.trials_where(**cell).where(n=again.n, trial=trial)
        numbers = [stored["estimate"][0], stored["std_error"][0]]
        if not np.allclose([again.estimate, again.std_error], numbers, rtol=1e-7, atol=0, equal_nan=True):
            warnings.warn(
                "this differs from the stored trial, so a function does not repeat itself", stacklevel=2
            )
        return again

    def table(
        self,
        score: str = "coverage",
        *,
        against: str | None = None,
        versus: str | None = None,
        format: Literal["markdown", "latex"] = "markdown",
        **cells: Any,
    ) -> str:
        """One column of the summary, or the `seconds` of a call, as a table for a paper.

        Its rows are the estimators, and its columns what `against` names: "n", "n/tau", "generator",
        "observable" or "level". With `versus`, it has the paired differences from that estimator. Further
        keywords pick cells: `generator`, `estimator`, `observable`, `n`, `repeats` and `level`.
        """
        keys = {"score": score, "against": against, "versus": versus, "format": format}
        return self._whole().table(spec_text({**cells, **keys, "type": "table"})).rstrip()

    def figure(self, y: str | Sequence[str] = "coverage", x: str | None = None, **panel: Any) -> Figure:
        """One score or several against `x`, which is a swept parameter if there is one, and otherwise n.

        Estimators without that parameter are level lines. Further keywords are those of a study's panel, so
        they pick cells as for `table`. A notebook shows the figure, and `save` writes it.
        """
        return Figure(self._whole().figure(spec_text({**panel, "x": x, "y": y, "type": "figure"})))

    def _whole(self) -> _native.HeldResult:
        if self._held is None:
            raise _native.Error("a result that was pickled or copied keeps only its tables; run it with out=")
        return self._held

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_held"}

    def to_dataframe(self) -> Any:
        """The summary as a pandas DataFrame."""
        return self.summary.to_dataframe()

    def _shown(self, with_verdicts: bool = True) -> Table:
        cell = [name for name in ("generator", "observable", "repeats") if len(set(self.summary[name])) > 1]
        scores = ["estimator", "n", "level", "coverage", "coverage_se", "error_scatter", "trials", "failures"]
        scores += ["rejection_rate"] if np.isfinite(self.summary["rejection_rate"]).any() else []
        scores += ["shown"] if with_verdicts else []
        scores += ["objection"] if with_verdicts and any(self.summary["objection"]) else []
        return Table({name: self.summary[name] for name in [*cell, *scores]})

    def _too_long_to_list(self) -> bool:
        return len(self.summary["n"]) > MOST_ROWS_SHOWN

    def _commonest_failure(self) -> str:
        counts: Counter[str] = Counter()
        own = self.failures.where(estimator="(generator)")
        failures = own if len(own["reason"]) else self.failures
        for source, reason, count in zip(failures["estimator"], failures["reason"], failures["count"]):
            # The trials of an analysis say why it left the reference without values.
            if source != "(reference)" or "own" not in failures["estimator"]:
                counts[reason] += count
        return "".join(f"\nThe commonest failure, {n} times: {reason}" for reason, n in counts.most_common(1))

    def _remarks(self) -> str:
        flawed = (row for row in zip(self.summary["estimator"], self.summary["flaw"]) if row[1])
        flaws = dict(reversed(list(flawed)))
        return "".join(f"\n{name} {flaw}." for name, flaw in flaws.items()) + self._commonest_failure()

    def __repr__(self) -> str:
        if self._too_long_to_list():
            return self.verdict.rstrip()
        return repr(self._shown()) + self._remarks()

    def _repr_html_(self) -> str:
        if self._too_long_to_list():
            return f"<pre>{html.escape(self.verdict)}</pre>"
        return self._shown()._repr_html_() + html.escape(self._remarks())
