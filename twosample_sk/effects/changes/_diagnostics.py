"""What kinds of change lie between two samples that are known to differ."""

import math

import numpy as np
from scipy import special

from ...data import Floats
from ..errors import Clusters
from ._column import Scored, in_column, z_values
from ._correlations import correlation_influences, correlations
from ._finding import LEVEL, Finding, Size, sign_of
from ._local import local_change
from ._regions import Regions

# In a huge sample everything differs a little. Name only what is near the main change.
_MINOR = 0.2
# A local change that is this much clearer than any other accounts for them.
_CLEARER = 1.1
# One column that is known to differ needs little to tell how.
_IF_KNOWN = 0.1
# The best of many accounts gains about as much as the best of this many would.
_ACCOUNTS = 10
# The chance of naming a diffuse change of location, or of spread, that is not there.
_DIFFUSE, _DIFFUSE_IF_KNOWN = LEVEL / 4, 4 * LEVEL


def diagnose(
    x: Floats,
    y: Floats,
    clusters: Clusters | None = None,
    regions: Regions | None = None,
    *,
    known: bool = True,
) -> list[Finding]:
    """Return the changes that stand out, the clearest first.

    Local ones are looked for if the `regions` of these rows are given. Unless the
    samples are `known` to differ, it takes more to name a change.
    """
    n_columns, df = x.shape[1], math.inf if clusters is None else clusters.df
    if df < 1:
        return []
    alone = known and n_columns == 1 and clusters is None
    chance = _IF_KNOWN if alone else LEVEL / n_columns / _ACCOUNTS
    found = [
        (size, finding._replace(columns=(column,)))
        for column, sides in enumerate(zip(x.T, y.T, strict=True))
        for size, finding in in_column(*sides, chance, clusters)
    ]
    if n_columns > 1 or not (found or alone):
        level = _DIFFUSE_IF_KNOWN if known else _DIFFUSE
        found = _with_all_columns(found, x, y, clusters, regions, level)
    return [finding for _, finding in sorted(found, key=lambda pair: -pair[0])]


def _with_all_columns(
    found: Scored,
    x: Floats,
    y: Floats,
    clusters: Clusters | None,
    regions: Regions | None,
    level: float,
) -> Scored:
    z = np.array([z_values(*sides, clusters) for sides in zip(x.T, y.T, strict=True)])
    df = math.inf if clusters is None else clusters.df
    diffuse = [
        _in_all(kind, z[:, k], df, level)
        for k, kind in enumerate(("location", "spread"))
    ]
    found += _in_pairs(x, y, clusters) if x.shape[1] > 1 else []
    found = found or [(size, finding) for size, finding in diffuse if finding]
    size, local = (0.0, None) if regions is None else local_change(regions, clusters)
    if local is None:
        return found
    # Any change of scale sets some rows apart.
    margin = _CLEARER * (1.4 if local.side == "apart" else 1)
    # One region that differs may show in many columns, and in many ways.
    margin *= 0.7 if len({finding.kind for _, finding in found}) > 2 else 1
    if not found:
        return [(size, local)]
    clearest, first = max(found, key=lambda pair: pair[0])
    # A move of many columns at once is clearer than that of any one.
    if first.kind in ("location", "spread"):
        clearest = max(clearest, *(own for own, _ in diffuse))
    return [(size, local)] if size > margin * clearest else found


def _in_all(
    kind: str, z: Floats, df: float, level: float
) -> tuple[float, Finding | None]:
    """Return a z-value for one summary in all the columns, and any finding."""
    squares, total = float(z @ z), float(z.sum())
    common = abs(total) / math.sqrt(len(z))
    size = max(common, math.sqrt(max(0, squares - len(z))))
    alike = abs(total) > 0.8 * np.abs(z).sum()
    clear = _chance(squares, len(z), df) < level or (
        alike and _chance(common**2, 1, df) < level / 4
    )
    finding = Finding(kind, sign_of(total) * alike, (0,) if len(z) == 1 else ())
    return size, finding if clear else None


def _chance(squares: float, count: int, df: float) -> float:
    """That of a sum of squared z-values, whose errors have `df` degrees of freedom."""
    if math.isinf(df):
        return float(special.chdtrc(count, squares))
    return float(special.fdtrc(count, df, squares / count))


def _threshold(n_comparisons: int, df: float) -> float:
    return float(-special.stdtrit(max(df, 1), LEVEL / n_comparisons / 2))


def _in_pairs(x: Floats, y: Floats, clusters: Clusters | None) -> Scored:
    """Compare the correlations of each sample's own normal scores."""
    first, second = np.triu_indices(x.shape[1], 1)
    (x_values, x_variances), (y_values, y_variances) = (
        correlations(rows, first, second) for rows in (x, y)
    )
    variances, df = x_variances + y_variances, min(len(x), len(y)) / 2
    if clusters is not None:
        each = map(clusters.variances, *map(correlation_influences, (x, y)))
        variances = np.maximum(variances, np.concatenate(list(each)))
        df = min(df, clusters.df)
    with np.errstate(divide="ignore", invalid="ignore"):
        z = np.nan_to_num((y_values - x_values) / np.sqrt(variances + 1e-12))
    limit = max(_threshold(len(first), df), _MINOR * np.abs(z).max())

    def scored(k: int, *columns: int) -> tuple[float, Finding]:
        size = Size("correlation", (x_values[k],), (y_values[k],), "number")
        return abs(z[k]), Finding("dependence", sign_of(z[k]), columns, size=size)

    found = [
        scored(k, int(first[k]), int(second[k]))
        for k in np.flatnonzero(np.abs(z[:-1]) > limit).tolist()
    ]
    if not found and abs(z[-1]) > _threshold(1, df):
        return [scored(-1)]
    return found
