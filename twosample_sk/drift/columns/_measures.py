"""A few figures of a batch of independent rows, each with its range by chance."""

import numpy as np

from ...data import quoted
from ..report import Measure
from ._tally import Tally

_ERRORS = 2


def numeric_measures(tally: Tally, unit: str | None) -> list[Measure]:
    if tally.design is None:
        return []
    values, measures = tally.design.pooled.values[:, 0], []
    before, after = (counts.cumsum() / counts.sum() for counts in tally.counts)
    for title, level in ("median", 0.5), ("90% point", 0.9):
        band = np.searchsorted(before, _band(level, *tally.n_known)).clip(
            max=len(values) - 1
        )
        measures.append(
            Measure.of(
                title,
                values[np.searchsorted(after, level)],
                values[band[0]],
                values[band[1]],
                False,
                unit,
            )
        )
    return measures


def category_measures(tally: Tally) -> list[Measure]:
    if tally.design is None:
        return []
    before, after = (counts / counts.sum() for counts in tally.counts)
    return [
        Measure.of(
            quoted(tally.categories[k]),
            after[k],
            *_band(before[k], *tally.n_known),
            True,
        )
        for k in np.argsort(-before, kind="stable")[:2]
    ]


def missing_measure(tally: Tally) -> Measure:
    before, after = tally.missing_shares
    return Measure.of("missing", after, *_band(before, *tally.n_rows), True)


def _band(share: float, n_x: int, n_y: int) -> tuple[float, float]:
    error = _ERRORS * (share * (1 - share) * (1 / n_x + 1 / n_y)) ** 0.5
    return max(0, share - error), min(1, share + error)
