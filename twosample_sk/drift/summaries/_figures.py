"""Figures: a matrix with a row for each period, and what each of its columns means."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...data import Floats

# Anscombe's (1948) offset for the arcsine of a share, so that one row is no surprise.
_ANSCOMBE = 3 / 8
# Figures of one role in one column are alike: shares of bins or categories, quantiles.
Role = Literal["", "missing", "correlation", "bin", "category", "level", "tie", "rows"]


class Figure(NamedTuple):
    """What is measured. One that `rises_only` is no surprise when it is low.

    `shown_of` turns scores back into what is shown, and is None if only both rise
    together. A figure of the joint row names the `columns` that it is about.
    """

    title: str
    is_share: bool = True
    unit: str | None = None
    role: Role = ""
    rises_only: bool = False
    shown_of: Callable[[Floats], Floats] | None = None
    columns: tuple[Hashable, ...] = ()


@dataclass(frozen=True, eq=False)
class Figures:
    """Each array has the shape (n_periods, n_figures), and NaN where it is undefined.

    `shown` is as people read it. `scores` is on a scale where the sampling variance,
    `noise`, is known.
    """

    figures: list[Figure]
    shown: Floats
    scores: Floats
    noise: Floats

    def __len__(self) -> int:
        return len(self.figures)

    def __getitem__(self, which: Sequence[int]) -> "Figures":
        arrays = (array[:, which] for array in (self.shown, self.scores, self.noise))
        return Figures([self.figures[k] for k in which], *arrays)

    @classmethod
    def of(
        cls, figures: Sequence[Figure], shown: Any, scores: Any = None, noise: Any = 0.0
    ) -> "Figures":
        """Take arrays that broadcast to (n_periods, n_figures), or have one axis."""
        given = shown, shown if scores is None else scores, noise
        arrays = [np.asarray(array, dtype=float) for array in given]
        columns = [array[:, None] if array.ndim == 1 else array for array in arrays]
        return cls(list(figures), *np.broadcast_arrays(*columns))

    @classmethod
    def of_shares(
        cls, figures: Sequence[Figure], counts: NDArray[Any], totals: NDArray[Any]
    ) -> "Figures":
        """Return `counts` as shares of each period's total."""
        totals = totals[:, None].astype(float)
        shares = ratio(counts.reshape(len(totals), -1), totals).clip(0, 1)
        offset = _ANSCOMBE / max(1, float(np.median(totals)))
        scores = np.arcsin(np.sqrt((shares + offset) / (1 + 2 * offset)))

        def shown_of(angles: Floats) -> Floats:
            squares = np.square(np.sin(angles.clip(0, np.pi / 2)))
            return (squares * (1 + 2 * offset) - offset).clip(0, 1)

        figures = [figure._replace(shown_of=shown_of) for figure in figures]
        return cls.of(figures, shares, scores, 0.25 / totals.clip(1))

    @classmethod
    def joined(cls, parts: Sequence["Figures"]) -> "Figures":
        return cls(
            [figure for part in parts for figure in part.figures],
            np.hstack([part.shown for part in parts]),
            np.hstack([part.scores for part in parts]),
            np.hstack([part.noise for part in parts]),
        )


@dataclass(frozen=True, eq=False)
class Profile:
    """The figures of one column, or of the joint row: those tested, and those drawn.

    The other fields give the effect. `cells` has each period's shares of known values,
    in bins if they are `ordered`, and `missing` its share of gaps. Where the last cell
    holds too many categories to name, `sketches` has each period's hashes of some.
    """

    tested: Figures
    charts: Figures
    cells: Floats | None = None
    ordered: bool = False
    missing: Floats | None = None
    sketches: list[NDArray[np.uint32]] | None = None

    def distances(self, gaps: Floats) -> Floats:
        """Return the size of each row of differences in `cells`, from 0 to 1.

        That is Kolmogorov's distance if they are ordered, and else the total variation.
        """
        if self.ordered:
            return np.abs(gaps.cumsum(axis=1)).max(axis=1)
        return np.abs(gaps).sum(axis=1) / 2


def ratio(parts: NDArray[Any], wholes: NDArray[Any]) -> Floats:
    """Return `parts / wholes`, with NaN where the whole is not positive."""
    return parts / np.where(wholes > 0, wholes, np.nan)


def cell_shares(table: NDArray[Any]) -> Floats:
    """Return each row of counts as shares. An empty row gets those of all the rows."""
    totals = table.sum(axis=1, keepdims=True)
    pooled = table.sum(axis=0) / max(1, table.sum())
    return np.where(totals > 0, table / totals.clip(1), pooled)
