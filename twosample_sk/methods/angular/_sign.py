"""The projection sign test."""

from dataclasses import replace
from typing import NoReturn

import numpy as np
from sklearn.utils import Tags

from ...core import PooledSample, SplitStatistic
from ...core._cells import into_cells
from ...core._forms import Arguments
from ...core._pairs import SignFlips
from ...core._samples import Samples
from ...core._tables import as_table
from ...core._types import Data, Floats, Seed, Splits
from ...projections._directions import unit_rows
from ...projections._frame import merge_ties
from ...resampling import BaseResampler
from ..quadratic._sums import FeatureForm, Form, MatrixForm
from ..quadratic._test import Sizes, SlicedTest
from ._angles import ANGLE_MAGNITUDE, agreements

_SIZES = Sizes(auto_exact=3000, max_exact=10_000)


class ProjectionSignTest(SlicedTest):
    """Projection sign test, for a shift between paired rows or away from zero.

    ``fit(X, Y)`` takes the differences of row i of X and row i of Y, and ``fit(X)``
    takes X itself. The statistic is the unbiased estimate of
    ``(P(difference > 0) - 1/2) ** 2``, averaged over all directions. Resampling flips
    signs, so the null is that the differences are symmetric about 0. It is exact up to
    3,000 distinct rows (at most 10,000 on request), and for one column of any length.

    Parameters
    ----------
    {slices}
    standardize : bool, default=True
        Divide each column of differences by its median size. They are never centred.
    {common_parameters}

    Attributes
    ----------
    {slice_attributes}
    {common_attributes}

    Examples
    --------
    >>> import numpy as np
    >>> from twosample_sk import ProjectionSignTest
    >>> rng = np.random.default_rng(0)
    >>> before = rng.normal(0, 10, (40, 3))
    >>> after = before + rng.normal(0.8, 1, (40, 3))
    >>> ProjectionSignTest(random_state=0).fit(before, after).calibrate().reject_
    True
    """

    _permutes_labels = False

    def __init__(
        self,
        method: str = "auto",
        *,
        n_slices: int | str = "auto",
        standardize: bool = True,
        resampler: str | BaseResampler = "auto",
        alpha: float = 0.05,
        nan_policy: str = "raise",
        n_jobs: int | None = None,
        random_state: Seed = None,
        verbose: int = 0,
    ) -> None:
        self.method = method
        self.n_slices = n_slices
        self.standardize = standardize
        super().__init__(
            resampler=resampler,
            alpha=alpha,
            nan_policy=nan_policy,
            n_jobs=n_jobs,
            random_state=random_state,
            verbose=verbose,
        )

    def _read(self, X: Data, Y: Data, y: Data) -> Arguments:
        if Y is None and y is None:
            return _AgainstZero.read(X, np.zeros(as_table(X, "X").shape))
        return super()._read(X, Y, y)

    def _samples(self, arguments: Arguments) -> Samples:
        return Samples.read(arguments, self.nan_policy, paired=True)

    def _pool(self, samples: Samples) -> tuple[PooledSample, Splits]:
        # Here the label is the sign: turn every row to the same side, and count turns.
        x, y = samples.x, samples.y
        differences = x - y
        # Differences that are equal but for rounding must share a cell in any units.
        noise = np.minimum(1e-15 * (np.abs(x) + np.abs(y)), 1e-10 * np.abs(differences))
        sizes = np.column_stack(list(map(merge_ties, np.abs(differences).T, noise.T)))
        signs = np.sign(differences)
        side = signs[np.arange(len(signs)), np.abs(signs).argmax(axis=1)]
        pooled, cell_of = into_cells(sizes * signs * side[:, None], len(x))
        split = np.bincount(cell_of[side > 0], minlength=pooled.n_cells)
        return replace(pooled, n_y=len(y)), split.astype(np.int32)[None]

    def _prepare(self, pooled: PooledSample, rng: np.random.Generator) -> "_Signs":
        rows = pooled.values
        if self.standardize:
            rows = rows / [_median_size(column, pooled) for column in rows.T]
        lines, n_slices = self._lines(rows, _SIZES, rng)
        units = unit_rows(rows)
        if lines is None:
            form = MatrixForm(agreements(units, units), pooled.sizes)
            return _Signs(pooled, form, None)
        signs = units @ lines.T
        np.sign(signs, out=signs)
        signs /= len(lines) ** 0.5
        return _Signs(pooled, FeatureForm(signs, pooled.sizes), n_slices)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = False
        return tags


class _AgainstZero(Arguments):
    """One sample, with a row of zeros as the partner of each row."""

    def pooled(self) -> NoReturn:
        raise ValueError(
            "In a pipeline the sign test needs both X and Y, since a transformer may "
            "move the zero that one sample is compared with."
        )


class _Signs(SplitStatistic):
    def __init__(self, pooled: PooledSample, form: Form, n_slices: int | None) -> None:
        super().__init__(pooled, ANGLE_MAGNITUDE)
        self.splits, self.form, self.n_slices = SignFlips(pooled.sizes), form, n_slices

    def evaluate(self, splits: Splits) -> Floats:
        sizes, n = self.pooled.sizes, self.pooled.n_x
        signs = (2 * splits - sizes).astype(np.float64)
        pairs = self.form.quadratic(signs) - sizes @ self.form.diagonal
        return pairs / (4 * n * (n - 1))


def _median_size(column: Floats, pooled: PooledSample) -> float:
    sizes = np.repeat(np.abs(column), pooled.sizes)
    return float(np.median(sizes[sizes > 0])) if sizes.any() else 1.0
