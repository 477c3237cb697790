"""Changes in which values occur at all. Bins cannot see those that are small."""

import numpy as np

from ...data import Floats
from ._accounts import Pair
from ._bins import misfit
from ._finding import Finding

_FEWEST_VALUES, _COMMON, _FEWEST_LOST = 3, 8, 10
_CLEAR, _ROUNDED = 25.0, 0.12


def tie_chance(ordered: Floats) -> float:
    """The chance that two rows are equal, among those off the commonest value."""
    counts = np.sort(np.unique(ordered, return_counts=True)[1])[:-1]
    return float(counts @ (counts - 1.0) / max(1, counts.sum()) ** 2)


def exact_map(pair: Pair) -> tuple[Finding, ...]:
    """Name a shift or a stretch that takes the common values just onto other ones."""
    (sources, in_x), (targets, in_y) = (
        np.unique(s, return_counts=True) for s in (pair.x, pair.y)
    )
    order = np.argsort(-in_x, kind="stable")[:_COMMON]
    common = np.sort(sources[order][in_x[order] >= _FEWEST_VALUES])
    if len(common) < _FEWEST_VALUES or np.isin(common, targets).mean() > 0.7:
        return ()
    # A rare value may be absent by chance.
    lost = np.isin(pair.x, np.setdiff1d(common, targets)).mean()
    if lost * min(len(pair.x), len(pair.y)) < _FEWEST_LOST:
        return ()
    # Try each way to take the two commonest onto two values at about their levels.
    ends, middles = (
        in_y.cumsum() / len(pair.y),
        (in_x.cumsum() - in_x / 2) / len(pair.x),
    )
    first, second = np.meshgrid(
        *(
            targets[
                (np.searchsorted(ends, middles[k]) + np.arange(-2, 3)).clip(
                    0, len(targets) - 1
                )
            ]
            for k in order[:2]
        )
    )
    start = sources[order[0]]
    factors = ((second - first) / (sources[order[1]] - start)).ravel()
    mapped = first.reshape(-1, 1) + factors[:, None] * (common - start)
    nearest = targets[np.searchsorted(targets[:-1] / 2 + targets[1:] / 2, mapped)]
    hits = (np.abs(mapped - nearest) < 1e-6 * np.ptp(common)).mean(axis=1)
    usable = np.flatnonzero((hits > 0.85) & (factors > 0))
    moved = [first.flat[k] + factors[k] * (pair.x - start) for k in usable]
    misfits = [Pair(x, pair.y).excess for x in moved]
    if not misfits or min(misfits) > _CLEAR:
        return ()
    best = usable[np.argmin(misfits)]
    factor = 1.0 if abs(factors[best] - 1) < 1e-6 else float(factors[best])
    return pair.mapped(float(start), factor, float(first.flat[best] - start))


def rounding(x: Floats, y: Floats) -> tuple[float, Finding] | None:
    """Find a step whose multiples one side has many more of, in many places."""
    pooled = np.r_[x[:: len(x) // 2000 + 1], y[:: len(y) // 2000 + 1]]
    width = float(np.ptp(np.quantile(np.unique(pooled), [0.1, 0.9])))
    if not 1e-200 < width < 1e200:
        return None
    powers = 10.0 ** (np.floor(np.log10(width)) - np.arange(6))
    found = []
    for step in np.outer(powers, [5, 2, 1]).ravel().tolist():
        # Zero is a multiple of anything.
        on = [side[is_multiple(side, step) & (side != 0)] for side in (x, y)]
        totals = np.array([np.count_nonzero(x), np.count_nonzero(y)]).clip(1)
        counts = np.array(list(map(len, on)))
        shares = counts / totals
        rounder = int(shares.argmax())
        each = np.unique(on[rounder], return_counts=True)[1]
        # It must be more than a few stray rows, or one value alone.
        beyond_one = (each.sum() - each.max(initial=0)) / totals[rounder]
        if len(each) >= _FEWEST_VALUES and 4 * beyond_one > np.ptp(shares) > _ROUNDED:
            finding = Finding("rounding", 2 * rounder - 1, at=(step,))
            found.append((float(misfit(*np.c_[counts, totals - counts])), finding))
    return max(found) if found and max(found)[0] > _CLEAR else None


def is_multiple(values: Floats, step: float) -> np.ndarray:
    steps = values / step
    return np.abs(steps - np.rint(steps)) < 1e-6
