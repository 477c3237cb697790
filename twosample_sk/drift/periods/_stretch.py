"""The rows of some periods, as a detector or a monitor keeps them."""

import hashlib
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core.runtime import float_bits, hashed, random_rows
from ...data import Indices, Integers
from ..check import row_hashes
from ..columns import Column
from ._calendar import Cut

# More rows of a period add nothing, beside the variation between periods.
MOST_ROWS = 50_000
WHOLE = (0.0, 1.0)


@dataclass(frozen=True, eq=False)
class Stretch:
    """`values` has the tested columns. A row of period -1 is not used.

    `n_rows` counts all of each period's rows, used or not. `span` is the part of a
    period that the rows cover, if that is less than usual.
    """

    values: dict[Hashable, Any]
    period_of: Indices
    phases: NDArray[np.float32]
    labels: tuple[str, ...]
    n_rows: Integers
    span: tuple[float, float] = WHOLE

    @classmethod
    def of(cls, values: dict[Hashable, Any], cut: Cut) -> "Stretch":
        return cls(values, cut.period_of, cut.phases, cut.labels, cut.counts)

    def only(self, periods: NDArray[np.bool_]) -> "Stretch":
        """Leave the other periods' rows unused."""
        numbers = np.append(np.where(periods, periods.cumsum() - 1, -1), -1)
        labels = tuple(np.array(self.labels, dtype=object)[periods])
        period_of = numbers.astype(np.int32)[self.period_of]
        return replace(
            self, period_of=period_of, labels=labels, n_rows=self.n_rows[periods]
        )

    def thinned(
        self,
        columns: Sequence[Column],
        rng: np.random.Generator,
        most_rows: int = MOST_ROWS,
    ) -> "Stretch":
        """Leave random rows of a large period unused, whatever their order."""
        large = np.flatnonzero(self.n_rows > most_rows)
        if not len(large):
            return self
        hashes = hashed(row_hashes(columns, self.values), float_bits(self.phases))
        period_of = self.period_of.copy()
        order = np.argsort(period_of, kind="stable")
        starts = np.searchsorted(period_of[order], np.arange(len(self.labels) + 1))
        for period in large:
            rows = order[starts[period] : starts[period + 1]]
            period_of[rows] = -1
            period_of[rows[random_rows(hashes[rows], most_rows, rng)]] = period
        return replace(self, period_of=period_of)

    def within(self, span: tuple[float, float]) -> "Stretch":
        """Keep the same part of each period."""
        outside = (self.phases < span[0]) | (self.phases > span[1])
        period_of = np.where(outside, np.int32(-1), self.period_of)
        before, after = (
            np.bincount(each + 1, minlength=len(self.labels) + 1)[1:]
            for each in (self.period_of, period_of)
        )
        n_rows = np.rint(self.n_rows * after / before.clip(1)).astype(np.int64)
        return replace(self, period_of=period_of, n_rows=n_rows)

    def compact(self, columns: Sequence[Column]) -> "Stretch":
        """Return a copy of the rows in use."""
        rows = np.flatnonzero(self.period_of >= 0)
        values = {c.name: c.rules.take(self.values[c.name], rows) for c in columns}
        return replace(
            self,
            values=values,
            period_of=self.period_of[rows],
            phases=self.phases[rows],
        )

    def digest(self, columns: Sequence[Column]) -> str:
        """Return a hash of the tested values, in any order of the rows."""
        rows = row_hashes(columns, self.values)
        content = (
            np.sort(rows).tobytes()
            + ascii((self.labels, self.n_rows.tolist())).encode()
        )
        return hashlib.sha256(content).hexdigest()[:16]


def joined(column: Column, parts: Sequence[Any]) -> tuple[Any, Any]:
    """Return the first of a column's parts, and the others as one, in a common form."""
    kind, parts, seen = column.rules, list(parts), set()
    for index, key in enumerate(map(kind.form_key, parts[1:]), 1):
        if key not in seen:
            seen.add(key)
            parts = list(map(kind.common_form(parts[0], parts[index]), parts))
    return parts[0], kind.join(parts[1:])
