"""A change in a small region of several columns, or in rows that lie apart."""

import math

import numpy as np
from scipy import special

from ...data import Floats
from ..errors import Clusters
from ._finding import LEVEL, Finding, Size
from ._regions import Family, Regions

_NAMED_COLUMNS = 3
# Overlapping regions count as this share of so many separate looks.
_OVERLAP = 0.1


def local_change(
    regions: Regions, clusters: Clusters | None = None
) -> tuple[float, Finding | None]:
    """Return the clearest one, if any is clear, after its z-value."""
    found: list[tuple[float, Finding]] = []
    if regions.pooled.n_columns == 1:
        return 0.0, None
    for kind in "ball", "apart":
        own = [family for family in regions.families if family.kind == kind]
        family = max(own, key=_merit)
        index = int(np.abs(family.z).argmax())
        cells = family.members[[index]].indices
        z, df = abs(float(family.z[index])), math.inf
        if clusters is not None:
            z, df = min(z, _between_groups(regions, cells, clusters)), clusters.df
        looks = max(1, _OVERLAP * sum(len(each.z) for each in own))
        if z > -special.stdtrit(min(df, 1e6), LEVEL / looks / 2):
            found.append(
                (
                    z,
                    _finding(regions, family, cells, family.z[index] > 0)._replace(
                        size=_shares(regions, cells)
                    ),
                )
            )
    if not found and clusters is None and _alike(regions) > -special.ndtri(LEVEL):
        return 0.0, Finding("local", 0, (), "everywhere")
    return max(found, default=(0.0, None))


def _merit(family: Family) -> float:
    """One that names a column says more, and is preferred if it is about as clear."""
    return float(np.abs(family.z).max()) * (1 if family.column is None else 1.15)


def _finding(
    regions: Regions, family: Family, cells: np.ndarray, more: bool
) -> Finding:
    sign = 1 if more else -1
    if family.kind == "apart":
        columns = () if family.column is None else (family.column,)
        return Finding("local", sign, columns, "apart")
    # The columns that pin the region down best.
    rows = regions.tamed[cells]
    tightness = np.abs(rows.mean(axis=0)) - rows.std(axis=0)
    tightness[~regions.tamed.any(axis=0)] = -np.inf
    named = np.sort(np.argsort(-tightness)[:_NAMED_COLUMNS])
    middle = np.quantile(
        regions.pooled.values[cells][:, named], 0.5, 0, method="nearest"
    )
    return Finding("local", sign, tuple(named.tolist()), "near", tuple(middle.tolist()))


def _shares(regions: Regions, cells: np.ndarray) -> Size:
    pooled, in_y = regions.pooled, regions.in_y[cells].sum()
    in_x = pooled.sizes[cells].sum() - in_y
    return Size("share", (in_x / pooled.n_x,), (in_y / pooled.n_y,), "share")


def _between_groups(regions: Regions, cells: np.ndarray, clusters: Clusters) -> float:
    inside = np.zeros((len(clusters.group_of), 1))
    inside[regions.rows, 0] = np.isin(regions.cell_of, cells)
    of_x, of_y = np.split(inside, [clusters.n_x])
    error = math.sqrt(clusters.variances(of_x, of_y).item())
    return abs(of_y.mean() - of_x.mean()) / (error + 1e-12)


def _alike(regions: Regions) -> float:
    """Return a z-value for whether rows have the labels of their nearest."""
    pooled = regions.pooled
    links = regions.graph.matrix(np.linspace(1, 0, 12, endpoint=False))
    links = links + links.T
    variance = pooled.n_x * pooled.n_y / pooled.n_rows**2
    z: Floats = (regions.in_y - regions.expected) / np.sqrt(variance * pooled.sizes)
    return float(z @ (links @ z)) / math.sqrt(2 * (links.data**2).sum() + 1e-9)
