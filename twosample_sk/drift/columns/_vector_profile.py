"""A column of vectors, period by period. No period is treated differently."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ...data import Floats, Indices, Vectors
from ...engines.neighbours import Axes, Graph, narrowed, tamed
from ._apart import apart_features, some_of_each
from ._profile import Feature, Profile, Series, category_profile

_AXES, _REGIONS = 8, 32
_PROBES, _NEAREST = 2000, 16


def vector_profile(vectors: Vectors, period_of: Indices, n_periods: int) -> Profile:
    known = vectors.is_known
    by_length = _length_profile(vectors.norms(), known, period_of, n_periods)
    rows = some_of_each(known, period_of, n_periods)
    if len(rows) <= _REGIONS:
        return by_length

    centred, periods = tamed(narrowed(vectors.values[rows])), period_of[rows]
    axes, counts = Axes.of(centred), np.bincount(periods, minlength=n_periods)
    averaging = sparse.csr_array(
        (1 / counts[periods], (periods, np.arange(len(rows)))), (n_periods, len(rows))
    )
    noise, if_any = 1 / counts.clip(1), np.where(counts > 0, 1, np.nan)
    centre = _centre(averaging @ centred * if_any[:, None], axes, noise)
    apart = apart_features(axes, periods, n_periods)
    features = [centre, *apart, _own_cluster(axes.rows, periods, n_periods)]
    for number, means in enumerate((averaging @ axes.whitened()[:, :_AXES]).T, 1):
        series = Series(f"the mean on principal axis {number}", means * if_any, False)
        features.append(Feature(series, series.values, noise))

    landmarks = np.random.default_rng(0).permutation(axes.rows)[:_REGIONS]
    region_of = Graph.between(axes.rows, landmarks, 1).neighbours[:, 0]
    regions = category_profile(region_of, [""] * _REGIONS, periods, n_periods)
    features += [
        own._replace(series=own.series._replace(title="rows in one region"))
        for own in regions.features[1 : 1 + _REGIONS]
    ]
    return replace(
        by_length,
        features=[*by_length.features, *features],
        charts=[centre.series, apart[0].series, *by_length.charts],
        cells=regions.cells,
    )


def _length_profile(
    norms: Floats, known: np.ndarray, period_of: Indices, n_periods: int
) -> Profile:
    profile = category_profile(np.where(known, 0, -1), [""], period_of, n_periods)
    norms, period_of = norms[known], period_of[known]
    totals = np.bincount(period_of, minlength=n_periods).astype(float)
    low, middle, high = np.quantile(norms, [0.02, 0.5, 0.98]) if len(norms) else [0] * 3
    marks = {
        "vectors of zeros": norms == 0,
        "very short vectors": norms < low,
        "vectors that are longer than usual": norms > middle,
        "very long vectors": norms > high,
    }
    features = [
        Feature.of_share(
            title, np.bincount(period_of, own, n_periods).astype(float), totals
        )
        for title, own in marks.items()
    ]
    gaps = profile.features[0]
    return replace(profile, features=[gaps, *features], charts=[gaps.series])


def _centre(means: Floats, axes: Axes, noise: Floats) -> Feature:
    """The distance of a period's mean from the others', less what its size explains."""
    width = means.shape[1]
    excess = np.square(means - np.nanmedian(means, axis=0)).mean(axis=1) - noise
    variance = 2 * (np.square(axes.variances).sum() / width + 1) / width
    shown = np.sqrt(excess.clip(0))
    series = Series("the mean vector's distance from the usual one", shown, False)
    return Feature(series, excess, variance * noise**2, rises_only=True)


def _own_cluster(rows: Floats, period_of: Indices, n_periods: int) -> Feature:
    """A new topic has a period's rows next to each other, and few of any other's."""
    probes = np.random.default_rng(0).permutation(len(rows))[:_PROBES]
    nearest = Graph.between(rows[probes], rows, _NEAREST).neighbours
    own = (period_of[nearest] == period_of[probes, None]).mean(axis=1)
    largest = np.full(n_periods, np.nan)
    np.fmax.at(largest, period_of[probes], own)
    series = Series("its largest share of a small cluster", largest)
    return Feature(series, largest, np.full(n_periods, 0.5 / _NEAREST**2), True)
