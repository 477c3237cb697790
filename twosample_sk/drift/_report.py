"""The outcome of a drift check."""

import importlib.util
import os
from collections.abc import Hashable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import narwhals.stable.v2 as nw

from .._text import printable
from ..core._files import write_atomically
from . import _html

_FIELDS = ("kind", "pvalue", "adjusted_pvalue", "effect", "drifted", "reason")
_MAX_QUIET = 10

NO_DRIFT = "no drift detected"


@dataclass(frozen=True)
class Histogram:
    """Shares of the rows in bins (between `edges`) or in categories (`names`)."""

    title: str
    edges: tuple[float, ...]
    names: tuple[str, ...]
    reference: tuple[float, ...]
    batch: tuple[float, ...]
    missing: tuple[float, float]


@dataclass(frozen=True)
class ColumnReport:
    """The outcome for one column, or for the numeric columns together.

    Attributes
    ----------
    kind : {"numeric", "boolean", "categorical", "empty", "skipped", "joint"}
        How it was tested. "empty" had only missing values in the reference.
    pvalue : float or None
        Its own p-value. None if it was skipped, as are the next two.
    adjusted_pvalue : float or None
        The p-value after the correction, to be compared with `alpha`.
    effect : float or None
        The size of the change, from 0 to 1.
    drifted : bool
        Whether the adjusted p-value is at most `alpha` and the effect is at least
        `min_effect`.
    reason : str
        What changed, or why it was not tested, in plain words.
    """

    kind: str
    pvalue: float | None
    adjusted_pvalue: float | None
    effect: float | None
    drifted: bool
    reason: str
    _histogram: Histogram | None = field(default=None, repr=False)

    def to_dict(self) -> dict[str, Any]:
        """Return the fields as plain Python values."""
        return {name: getattr(self, name) for name in _FIELDS}


@dataclass(frozen=True, repr=False, kw_only=True)
class DriftReport:
    """The outcome of a drift check. Print it to read it.

    Attributes
    ----------
    drifted : bool
        The verdict: whether any column, or the joint test, drifted.
    pvalue : float
        The smallest adjusted p-value. It takes no account of `min_effect`.
    columns : dict of ColumnReport
        By name, the worst first: drifted ones by effect, then the others by p-value.
    joint : ColumnReport or None
        The numeric columns together; None if there was no joint test.
    alpha, correction, min_effect
        The detector's settings.
    n_reference, n_batch : int
        The numbers of rows.
    extra_columns : tuple
        Columns of the batch that the reference lacks, which were ignored.
    notes : tuple of str
        Anything else that bears on the verdict.
    """

    drifted: bool
    pvalue: float
    columns: dict[Hashable, ColumnReport]
    joint: ColumnReport | None
    alpha: float
    correction: str
    min_effect: float
    n_reference: int
    n_batch: int
    extra_columns: tuple[Hashable, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def drifted_columns(self) -> list[Hashable]:
        """The names of the columns that drifted, the worst first."""
        return [name for name, column in self.columns.items() if column.drifted]

    def to_dict(self) -> dict[str, Any]:
        """Return the report as values that strict JSON can hold. Names become text."""
        return vars(self) | {
            "columns": {str(n): column.to_dict() for n, column in self.columns.items()},
            "joint": self.joint and self.joint.to_dict(),
            "extra_columns": list(map(str, self.extra_columns)),
            "notes": list(self.notes),
        }

    def to_frame(self, library: str | None = None) -> Any:
        """Return one row for each column, the worst first. See `joint` for the rest.

        Parameters
        ----------
        library : {"pandas", "polars", "pyarrow"}, default=None
            None is the first of these that is installed.
        """
        installed = filter(importlib.util.find_spec, ("pandas", "polars", "pyarrow"))
        backend: Any = library or next(installed, None)
        if backend is None:
            raise ImportError(
                "to_frame needs pandas, Polars or PyArrow. Or use to_dict."
            )
        rows = self.columns.values()
        data = {name: [getattr(row, name) for row in rows] for name in _FIELDS}
        return nw.from_dict(
            {"column": list(self.columns)} | data, backend=backend
        ).to_native()

    def to_html(self, path: str | os.PathLike[str] | None = None) -> str:
        """Return the report as one page, with pictures, that needs no network.

        Parameters
        ----------
        path : str or path, default=None
            A file to write it to as well.
        """
        page = _html.page(self)
        if path is not None:
            write_atomically(Path(path), page.encode())
        return page

    def _repr_html_(self) -> str:
        return _html.fragment(self)

    def _headline(self) -> str:
        n_tested = sum(column.pvalue is not None for column in self.columns.values())
        tested = f"{n_tested} column{'s' * (n_tested != 1)}"
        if not self.drifted:
            return f"No drift detected in {tested}"
        if not self.drifted_columns:
            return "Drift in how the columns go together"
        return f"Drift in {len(self.drifted_columns)} of {tested}"

    def _settings(self) -> str:
        effect = f", min_effect = {self.min_effect:g}" * (self.min_effect > 0)
        return (
            f"p = {self.pvalue:.2g} at alpha = {self.alpha:g}, correction = "
            f"{self.correction}{effect}; {self.n_reference:,} reference rows, "
            f"{self.n_batch:,} in the batch"
        )

    def _rows(self) -> list[tuple[str, ColumnReport]]:
        """Return the columns by printable name, with the joint test in its place."""
        rows = [(printable(name), column) for name, column in self.columns.items()]
        if self.joint is not None:
            rows.insert(
                len(self.drifted_columns), ("(all numeric together)", self.joint)
            )
        return rows

    def _footnotes(self) -> list[str]:
        extra = ", ".join(map(printable, self.extra_columns))
        ignored = [f"Not in the reference, and ignored: {extra}"] if extra else []
        return [*ignored, *self.notes]

    def __repr__(self) -> str:
        rows = self._rows()
        quiet = [name for name, row in rows if row.reason == NO_DRIFT][_MAX_QUIET:]
        hidden = set(quiet)
        rows = [(name, row) for name, row in rows if name not in hidden]
        width = min(32, max(len("column"), *(len(name) for name, _ in rows)))
        lines = [self._headline(), self._settings(), ""]
        lines.append(f"        {'column':{width}}  effect  adjusted p  reason")
        for name, row in rows:
            figures = " " * 18
            if row.pvalue is not None:
                figures = f"{row.effect:6.3f}  {row.adjusted_pvalue:10.2g}"
            flag = "DRIFT" if row.drifted else ""
            lines.append(f"  {flag:5} {name:{width}}  {figures}  {row.reason}")
        if quiet:
            lines.append(f"        ... and {len(quiet)} more with no drift detected")
        if footnotes := self._footnotes():
            lines += ["", *footnotes]
        return "\n".join(lines)
