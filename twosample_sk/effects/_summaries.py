"""One column's location, spread, tails and waves, compared between two samples."""

import numpy as np
from scipy.stats import rankdata

from ..data import Floats
from ._clusters import Clusters

_MAX_BLOCKS = 4000
N_WAVES = 8
_WAVES = 3 + np.arange(N_WAVES)


def z_values(x: Floats, y: Floats, clusters: Clusters | None) -> Floats:
    """Compare location, spread, the upper, lower and both tails, and the waves."""
    both = np.sort(x), np.sort(y)
    centre = both[0][len(x) // 2]
    unit = max(abs(end - centre) for values in both for end in values[[0, -1]]) or 1
    (x_values, of_x), (y_values, of_y) = (
        _summaries((values - centre) / unit) for values in both
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        if clusters is None:
            variances = of_x.var(axis=1) / (len(x) - 1) + of_y.var(axis=1) / (
                len(y) - 1
            )
        else:
            variances = clusters.variances(_by_row(of_x, x), _by_row(of_y, y))
        z = (y_values - x_values) / np.sqrt(variances)
    # A gap within rounding is none, and a constant has no shape.
    alike = np.isclose(x_values, y_values, rtol=1e-9, atol=0)
    return np.where(alike | np.isnan(z), 0, z)


def _by_row(influences: Floats, values: Floats) -> Floats:
    ranks = rankdata(values, "min") - 1
    return influences.T[(ranks * influences.shape[1] // len(values)).astype(int)]


def _summaries(ordered: Floats) -> tuple[Floats, Floats]:
    """Return weighted means of the quantiles, and each quantile's influence."""
    n_rows = len(ordered)
    edges = np.linspace(0, n_rows, min(n_rows, _MAX_BLOCKS) + 1).round().astype(int)
    base = ordered[n_rows // 2]
    quantiles = np.add.reduceat(ordered - base, edges[:-1]) / np.diff(edges)
    masses = np.diff(_weight_integrals(edges / n_rows), axis=1)
    densities = masses * n_rows / np.diff(edges)
    steps = (densities[:, 1:] + densities[:, :-1]) / 2 * np.diff(quantiles)
    values = masses @ quantiles
    influences = np.pad(steps.cumsum(axis=1), [(0, 0), (1, 0)])
    values[0] += base
    # Shapes are measured in the last summary, the inner spread, which no tail can move.
    with np.errstate(divide="ignore", invalid="ignore"):
        values[2:-1] /= values[-1]
        influences[2:-1] -= np.outer(values[2:-1], influences[-1])
        influences[2:-1] /= values[-1]
        return values[:-1], influences[:-1]


def _weight_integrals(u: Floats) -> Floats:
    """Return each summary's weight up to the levels u. All but the first add to 0."""
    # Weights that end short of the extremes need no moments. Only the tails go further.
    t = ((u - 0.03) / 0.94).clip(0, 1)
    middle, bump = t * t * (3 - 2 * t), (t * (1 - t)) ** 2
    inner = ((u - 0.12) / 0.76).clip(0, 1)
    upper, lower = (10 * u - 9).clip(0) - inner, inner - (10 * u).clip(max=1)
    waves = np.sin(np.pi * np.outer(_WAVES, t)) * t * (1 - t)
    return np.vstack(
        [middle, -bump, upper, lower, upper + lower, waves, inner * (inner - 1)]
    )
