"""What differs between the samples of a test that has rejected."""

from numbers import Real

import numpy as np

from ..data import Integers, Samples, which_is_which
from ..designs import Parts, renamed_by_content
from ..effects import Clusters, Regions, describe, describe_categories, diagnose

_WEIGHTED = "the figures are weighted to give both samples the same mix of {}"


def explanation(samples: Samples, figures: bool) -> str:
    """Return the changes in words, then in brackets what is needed to read them."""
    x, y = map(samples.decoded, samples.parts)
    clusters, asides = None, [which_is_which(samples.labels)]
    if samples.memberships.given:
        of_x, of_y, clusters = Clusters.balancing(renamed_by_content(samples))
        each_once = all(
            np.array_equal(taken, np.arange(len(rows)))
            for taken, rows in ((of_x, x), (of_y, y))
        )
        if figures and not each_once:
            blocks = "pairs" if samples.memberships.strata is None else "strata"
            asides.append(_WEIGHTED.format(blocks))
        x, y = x[of_x], y[of_y]
    names = samples.names or (range(x.shape[1]) if x.shape[1] > 1 else None)
    if x.dtype == object and not all(isinstance(v, Real) for v in (*x.flat, *y.flat)):
        words = describe_categories(x, y, names, "Y", clusters, figures)
    else:
        x, y = (rows.astype(float, copy=False) for rows in (x, y))
        regions = Regions.of(x, y) if x.shape[1] > 1 else None
        words = describe(diagnose(x, y, clusters, regions), names, "Y", figures)
    aside = "; ".join(filter(None, asides))
    return f"{words} [{aside}]" if aside else words


def unusual_rows(samples: Samples, count: int) -> Integers:
    """Return positions in Y as it was given, the clearest first."""
    block_of = None
    if samples.memberships.given:
        parts = Parts.of(renamed_by_content(samples))
        block_of = parts.block_of[parts.part_of]
    rows = Regions.of(samples.x, samples.y, block_of).unusual_rows(count)
    return rows if samples.kept is None else np.flatnonzero(samples.kept[1])[rows]
