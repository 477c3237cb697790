"""Sums of scores over whole units, as z-values by the variance between the units."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...core.cells import Splits
from ...data import Floats, Integers
from ...designs import Units

# So few large groups cannot show that one score varies less between them than another.
_FEW_GROUPS = 6


class Lopsided(NamedTuple):
    """In place of a batch: one split, in which one sample has the larger units.

    Given `signs` for the units, it stands for draws of its wild bootstrap.
    """

    split: Splits
    signs: Floats | None = None


def contrasts_of(units: Units, batch: Splits | Lopsided) -> tuple[Floats, Floats]:
    """Return the units' labels less X's share of the block, and any draws of those."""
    splits = batch.split if isinstance(batch, Lopsided) else batch
    in_x = units.block_sums(splits * units.sizes) / units.block_sums(units.sizes)
    own = splits - units.by_unit(in_x)
    if isinstance(batch, Lopsided) and batch.signs is not None:
        return own, batch.signs * own / np.sqrt(_leverage(units))
    return own, own


def _leverage(units: Units) -> Floats:
    return (1 - units.sizes / units.by_unit(units.block_sums(units.sizes))).clip(1e-12)


class StudentisedSums:
    """The regression of each score on the sample, within blocks, by a sandwich error.

    The error is found anew for each split, so that a z-value has about one law whether
    X has the large groups or the small ones. `scores` are those of `cells`; the other
    cells score 0. Unless it may `keep` their sums, it adds them up for each batch.
    """

    def __init__(
        self,
        units: Units,
        scores: Floats,
        cells: Integers | slice = slice(None),
        keep: bool = True,
    ) -> None:
        self.units, self.scores = units, scores
        self.table, self.origins = units.table[:, cells], units.origins[:, cells]
        self.leverage = _leverage(units)

        # Paired groups are compared with themselves. Each kind counts by its precision.
        kinds = np.array([units.paired, ~units.paired]) & units.mixed
        self.kinds = 1.0 * units.by_unit(kinds[kinds.any(axis=1)])
        origin_sums = self.origins @ scores
        residuals = self._residuals(origin_sums)
        between = self.kinds / self.leverage @ np.square(residuals)
        between /= (self.kinds @ units.sizes)[:, None]
        within = self._row_variances(origin_sums)
        varies = within > 1e-12 * np.square(scores).max(axis=0)
        ratios = np.divide(between, within, out=np.zeros_like(within), where=varies)
        self.calm = (ratios.sum(axis=1) / varies.sum(axis=1).clip(1)).clip(1e-9, 1)
        variances = np.maximum(between, self.calm[:, None] * within)
        self.weights = varies / np.where(varies, variances, 1)
        self.row_variances = within * self.weights**2

        # The largest correlation of any score between two rows of a unit.
        mates = self.kinds @ units.sizes**2 / (self.kinds @ units.sizes) - 1
        self.likeness = ((ratios.max(axis=1, initial=0) - 1) / mates.clip(1)).clip(0, 1)
        self.kept = self._weighted(residuals) if keep else None

    def z_values(self, batch: Splits | Lopsided) -> Floats:
        sums, squares = self.kept or self._weighted(
            self._residuals(self.origins @ self.scores)
        )
        own, drawn = contrasts_of(self.units, batch)
        weights = np.square(own)
        variances = weights @ squares
        gaps = drawn @ sums
        if drawn is own:
            lopsided = isinstance(batch, Lopsided)
            if lopsided:
                variances *= self._student_factors(gaps, variances, weights)
            np.maximum(variances, self._floors(weights, lopsided), out=variances)
        return gaps / np.sqrt(np.where(variances > 0, variances, np.inf))

    def _student_factors(
        self, gaps: Floats, variances: Floats, weights: Floats
    ) -> Floats:
        """Return how much larger one split's variances must be, for normal tails.

        They rest on the few large groups, and the wild bootstrap takes them for known.
        So each gap is read from Student's law, with Satterthwaite's degrees of freedom.
        """
        sizes = self.units.sizes
        terms = weights * sizes * (1 + self.likeness @ self.kinds * (sizes - 1))
        df = max(1, terms.sum() ** 2 / np.square(terms).sum() - 1)
        squares = np.square(gaps) / np.where(variances > 0, variances, np.inf)
        # The residuals hold a part of the gap itself, which a t-value leaves out.
        pulls = weights * sizes / np.sum(weights * sizes)
        rest = 1 - squares * np.sum(np.square(pulls) / self.leverage)
        t_squares = squares / rest.clip(1e-12)
        z_squares = (df - 0.5) * np.log1p(t_squares / df)  # Wallace's approximation
        return np.maximum(1, squares / np.where(z_squares > 0, z_squares, np.inf))

    def _floors(self, weights: Floats, lopsided: bool) -> Floats:
        """A rare score may be absent from one side, which then seems not to vary."""
        sizes = self.units.sizes
        of_rows = weights @ (self.kinds * sizes).T
        if not lopsided:  # that of independent rows, unless groups vary less than those
            return of_rows * self.calm @ self.row_variances
        squares = weights * sizes**2
        of_groups, fourths = squares @ self.kinds.T, squares**2 @ self.kinds.T
        rarity, variances = self._tails
        doubt = np.minimum(1, (fourths / of_groups**2)[:, :, None] * rarity)
        as_groups = of_groups[:, :, None] * self._correlations * doubt * variances
        return np.maximum(of_rows[:, :, None] * self.row_variances, as_groups).sum(
            axis=1
        )

    @cached_property
    def _correlations(self) -> Floats:
        """Each score's correlation within a unit, of shape (n_kinds, n_scores).

        `likeness` rests on the largest groups, and is near 0 for a rare score that they
        all missed. So it is also estimated with one weight for each row, and with one
        more row whose mates all equal it, since a score that is unseen may do so.
        """
        units, sizes = self.units, self.units.sizes[:, None]
        means = units.shares @ (self.origins @ self.scores) / sizes
        sums = self.table @ self.scores
        squares = self.table @ np.square(self.scores)
        squares -= means * (2 * sums - sizes * means)
        products = (np.square(sums - sizes * means) - squares) / (sizes - 1).clip(1)
        unpaired = self.kinds * ~units.by_unit(units.paired)
        with_mates = unpaired * (units.sizes > 1)
        one_more = np.outer(with_mates.any(axis=1), np.ptp(self.scores, axis=0) ** 2)
        total = with_mates @ squares + one_more
        own = (with_mates @ products + one_more) / np.where(total > 0, total, np.inf)
        return np.maximum(self.likeness[:, None], own).clip(max=1)

    @cached_property
    def _tails(self) -> tuple[Floats, Floats]:
        """How many groups it takes to see a score vary, and its variance by kind.

        Many small groups show a rare score that a few large ones may all have missed.
        """
        shares = self.table.sum(axis=0) / self.table.sum()
        squares = np.square(self.scores - shares @ self.scores)
        spread = shares @ squares
        kurtosis = shares @ np.square(squares) / np.where(spread > 0, spread, 1) ** 2
        alike = (1 / self.units.sizes / self.units.width) @ self.table @ squares
        larger = np.maximum(1, alike / np.where(spread > 0, spread, 1))
        return np.maximum(_FEW_GROUPS, kurtosis), self.row_variances * larger

    def _residuals(self, origin_sums: Floats) -> Floats:
        return self.table @ self.scores - self.units.shares @ origin_sums

    def _weighted(self, residuals: Floats) -> tuple[Floats, Floats]:
        residuals *= self.kinds.T @ self.weights
        return residuals, np.square(residuals) / self.leverage[:, None]

    def _row_variances(self, origin_sums: Floats) -> Floats:
        """Return each score's variance within strata, or within pairs, by kind."""
        belongs = (self.kinds @ self.units.shares).round()
        sizes = self.units.origins.sum(axis=1)
        squares = belongs @ self.origins @ np.square(self.scores)
        squares -= belongs / sizes @ np.square(origin_sums)
        return squares / (belongs @ (sizes - 1))[:, None]
