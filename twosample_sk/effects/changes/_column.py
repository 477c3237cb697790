"""What happened to one column: the simplest account that leaves little unexplained.

A test cannot tell, since a plain shift of skewed data shows best in its tail.
"""

import math

import numpy as np
from scipy import special
from scipy.stats import rankdata

from ...data import Floats
from ..errors import Clusters
from ._accounts import Account, Pair
from ._bins import misfit
from ._finding import Finding, sign_of
from ._lattices import exact_map, is_multiple, rounding, tie_chance
from ._sizes import size_of

Scored = list[tuple[float, Finding]]

_MOST_STEPS = 3
# What a parameter must gain: more than chance gives, and in a huge sample, in which no
# account is exact, a share of all the misfit.
_PRICE, _PRICE_SHARE = 2.5, 0.025
# A further change must gain this much, and this share of what the first did.
_FURTHER, _MINOR = 22.0, 0.15
# Moving rows between bins gains up to this by luck, so ranks must confirm a weak move.
_LUCK = 14.0
_MOVED = 3.0  # a z-value


def in_column(
    x: Floats, y: Floats, chance: float, clusters: Clusters | None = None
) -> Scored:
    """Return the changes with their z-values. `chance` is that of a false one."""
    pair, swapped = _oriented(x, y)
    df = math.inf if clusters is None else clusters.df
    least = float(special.stdtrit(min(df, 1e6), chance / 2)) ** 2
    with np.errstate(over="ignore", invalid="ignore"):  # a trial may be absurd
        steps = _steps(pair, least, _roughness(x, y, clusters))
    found: Scored = []
    for gain, finding in steps:
        if swapped:
            finding = finding._replace(sign=-finding.sign)
        if finding.kind in ("location", "spread") and gain < _FURTHER + _LUCK:
            z = z_values(x, y)[int(finding.kind == "spread")] * finding.sign
            gain = max(gain - _LUCK, min(gain + _PRICE, z * abs(z)))
        elif finding.kind not in ("location", "spread", "rate") and least > _PRICE * 2:
            gain -= _PRICE * 1.5  # for the many values and places that were tried
        if clusters is not None:
            gain /= _design_effect(finding, x, y, clusters)
        needed = max(_FURTHER, least, _MINOR * found[0][0] ** 2) if found else least
        # A stretch about a point a little off the median moves that too.
        if finding.kind == "location" and any(f.kind == "spread" for _, f in found):
            needed *= 1.5
        if gain > needed and all(finding.kind != other.kind for _, other in found):
            found.append((gain**0.5, finding._replace(size=size_of(finding, x, y))))
    return found


def z_values(x: Floats, y: Floats, clusters: Clusters | None = None) -> Floats:
    """Compare the location, and the spread, by ranks."""
    of_x, of_y = np.split(np.column_stack(_rank_scores(x, y)), [len(x)])
    variances = of_x.var(axis=0) / len(x) + of_y.var(axis=0) / len(y)
    if clusters is not None:
        variances = clusters.variances(of_x, of_y)
    return (of_y.mean(axis=0) - of_x.mean(axis=0)) / np.sqrt(variances + 1e-12)


def _oriented(x: Floats, y: Floats) -> tuple[Pair, bool]:
    """The coarser side gives the bins, so that the other can be rounded to it."""
    x, y = np.sort(x), np.sort(y)
    swapped = tie_chance(x) > 2 * tie_chance(y) + 5 / len(x)
    return (Pair(y, x) if swapped else Pair(x, y)), swapped


def _steps(pair: Pair, least: float, roughness: float) -> Scored:
    """Undo one change after another. Each comes with the misfit that it removed."""
    x, y = pair.x, pair.y
    if plain := _of_few_values(pair):
        return plain
    steps: Scored = []
    price = max(_PRICE * roughness, _PRICE_SHARE * pair.excess)
    rounded = rounding(x, y)
    if findings := exact_map(pair):
        return [(float(len(x) + len(y)), findings[0])]
    for _ in range(_MOST_STEPS):
        if not rounded and pair.excess < (_FURTHER / 3 if steps else least - _LUCK):
            break
        best = min(pair.accounts(), key=lambda each: each.misfit + price * each.price)
        gain = pair.misfit - best.misfit - _PRICE * max(0, best.price - 1.5)
        # Rounding moves rows between bins too, and any move takes values off a grid.
        if rounded and not steps and gain < max(_FURTHER, rounded[0] / 30):
            return [rounded]
        steps += _shared_out(gain, best, pair)
        if best.rest is None:
            break
        pair = Pair(*best.rest)
    return steps


def _of_few_values(pair: Pair) -> Scored:
    """Constants and samples that do not meet need no fit. Two values have a rate."""
    x, y = pair.x, pair.y
    if x[-1] < y[0] or y[-1] < x[0] or (x[0] == x[-1] and y[0] == y[-1]):
        return [(pair.misfit, Finding("location", sign_of(y[0] - x[0])))]
    low, high = min(x[0], y[0]), max(x[-1], y[-1])
    if all(((side == low) | (side == high)).all() for side in (x, y)):
        counts = [np.bincount(side == high, minlength=2) for side in (x, y)]
        sign = sign_of(counts[1][1] / len(y) - counts[0][1] / len(x))
        return [(float(misfit(*counts)), Finding("rate", sign, at=(float(high),)))]

    for sign, constant, other in (-1, y, x), (1, x, y):
        if (
            constant[0] == constant[-1]
            and other[0] < constant[0] < other[-1]
            and np.mean(other == constant[0]) < 0.5
        ):
            return [(pair.misfit, Finding("spread", sign))]
    return []


def _shared_out(gain: float, account: Account, pair: Pair) -> Scored:
    """Of a shift and a stretch, each gets what it adds to the other."""
    if len(account.findings) == 1:
        return [(gain, account.findings[0])]
    alone = {
        kind: min(
            (
                each.misfit
                for each in pair.accounts()
                if [f.kind for f in each.findings] == [kind]
                and each.findings[0].side == ""
            ),
            default=pair.misfit,
        )
        for kind in ("spread", "location")
    }
    gains = [other - account.misfit for other in alone.values()]
    return sorted(zip(gains, account.findings, strict=True), reverse=True)


def _rank_scores(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Return the pooled rows' ranks, and those of their distances from the middle."""
    values = np.r_[x, y]
    levels = rankdata(values) / len(values)
    gap = levels[: len(x)].mean() - levels[len(x) :].mean()
    # Two medians that differ by chance would part the ties, so use one if it will do.
    if abs(gap) > _MOVED * levels.std() * math.sqrt(1 / len(x) + 1 / len(y)):
        values = np.r_[x - np.median(x), y - np.median(y)]
    return levels, rankdata(np.abs(values - np.median(values))) / len(values)


def _design_effect(finding: Finding, x: Floats, y: Floats, clusters: Clusters) -> float:
    """How many times more the rows' scores for that change vary, in groups."""
    values, (levels, spreads) = np.r_[x, y], _rank_scores(x, y)
    if finding.kind == "spread":
        scores: list[np.ndarray] = [spreads]
    elif finding.kind == "tails":
        scores = [levels < 0.05, levels > 0.95]
    elif finding.kind == "local shape":
        scores = list(np.cos(np.pi * np.outer([2, 3, 4], levels)))
    elif finding.kind == "rounding":
        scores = [is_multiple(values, finding.at[0])]
    else:
        scores = [levels if finding.kind == "location" else values == finding.at[0]]
    return float(_variance_ratios(scores, len(x), clusters).max()) or 1.0


def _roughness(x: Floats, y: Floats, clusters: Clusters | None) -> float:
    """Rows that are alike or repeated make narrow bins differ by more than chance."""
    if clusters is None:
        return 1.0
    levels = rankdata(np.r_[x, y]) / (len(x) + len(y))
    waves = list(np.cos(np.pi * np.outer(np.arange(5, 25, 3), levels)))
    return max(1.0, float(_variance_ratios(waves, len(x), clusters).mean()))


def _variance_ratios(scores: list[np.ndarray], n_x: int, clusters: Clusters) -> Floats:
    sides = np.split(np.array(scores, dtype=float).T, [n_x])
    of_rows = sum(side.var(axis=0) / len(side) for side in sides)
    return clusters.variances(*sides) / np.where(of_rows > 0, of_rows, np.inf)
