"""The correlations of one sample's normal scores, and their errors."""

import math
from collections.abc import Iterator

import numpy as np

from ...data import Floats
from ...engines.omnibus import row_scores


def correlations(
    rows: Floats, first: np.ndarray, second: np.ndarray
) -> tuple[Floats, Floats]:
    """Return each pair's correlation and then their mean, with the variances."""
    n_rows, n_columns = rows.shape
    scores = row_scores(rows)
    scores[:, ~scores.any(axis=0)] = np.nan  # a constant correlates with nothing
    r, squares, cubes = (
        (scores**a).T @ scores**b / n_rows for a, b in ((1, 1), (2, 2), (3, 1))
    )
    fourth = np.diag(squares)
    variances = squares - r * (cubes + cubes.T)
    variances += r**2 / 4 * (fourth[:, None] + fourth + 2 * squares)
    # Rare categories can make the estimate far too small.
    variances = np.maximum(variances, (1 - r**2) ** 2)
    by_row = np.nansum(scores, axis=1) ** 2 - np.nansum(scores**2, axis=1)
    by_row /= n_columns * (n_columns - 1)
    return (
        np.r_[r[first, second], by_row.mean()],
        np.r_[variances[first, second], by_row.var()] / (n_rows - 1),
    )


def correlation_influences(rows: Floats) -> Iterator[Floats]:
    """Yield each row's influence on those values, in their order, some at a time."""
    scores = row_scores(rows)
    total = np.zeros((len(rows), 1))
    for column in range(rows.shape[1] - 1):
        own, later = scores[:, [column]], scores[:, column + 1 :]
        influences = own * later
        influences -= influences.mean(axis=0) / 2 * (own**2 + later**2)
        total += influences.sum(axis=1, keepdims=True)
        yield influences
    yield total / math.comb(rows.shape[1], 2)
