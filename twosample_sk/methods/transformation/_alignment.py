"""The best transformation of one column of X onto one of Y, and its neighbourhood."""

import math
from typing import Any

import numpy as np

from ...core.cells import centre_and_scale, counts_at_most
from ...data import Floats, Indices
from ._charts import AffineChart, Chart, CustomChart, grid
from ._families import Affine, Family
from ._weights import nodes_of

# Nodes for finding the valley, for each bootstrap value, and for the statistic.
_COARSE, _BOOTSTRAP, _FINE = 128, 512, 4096

_MAX_MOVES = 200

# The bootstrap's grid reaches this many standard errors, with this many points a side:
# for a null value, and for an interval.
_REACH = 22
_SIDES = {1: (61, 301), 2: (29, 61), 3: (15, 23), 4: (9, 13)}


class Loss:
    """The mean of (F - G(g)) ** 2 over some nodes, at points of a chart."""

    def __init__(self, chart: Chart, x: Floats, nodes: Floats) -> None:
        self.chart, self.nodes = chart, nodes
        self.x_counts = np.searchsorted(x, nodes, side="right").astype(np.int32)
        self.x_cdf = self.x_counts / len(x)

    def y_counts(self, u: Floats) -> Indices:
        points = np.ascontiguousarray(self.chart.points(u, self.nodes))
        return counts_at_most(self.chart.y, points)

    def gaps(self, u: Floats) -> Floats:
        return self.x_cdf - self.y_counts(u) / len(self.chart.y)

    def __call__(self, u: Floats) -> Floats:
        gaps = self.gaps(u)
        return np.einsum("ij,ij->i", gaps, gaps) / len(self.nodes)


class Alignment:
    """Minimises the loss. `x` and `y` are sorted, straightened values.

    With rows in groups, theta is `design_effect` times as variable as without.
    """

    def __init__(
        self,
        family: Family,
        weight: Any,
        x: Floats,
        y: Floats,
        design_effect: float = 1.0,
    ) -> None:
        chart: Chart = (
            AffineChart(family, x, y)
            if isinstance(family, Affine)
            else CustomChart(family, x, y)
        )
        coarse, self.nodes, fine = (
            Loss(chart, x, nodes_of(weight, family, x, count))
            for count in (_COARSE, _BOOTSTRAP, _FINE)
        )
        self.size = size = len(x) * len(y) / (len(x) + len(y))
        self.design_effect = design_effect

        self.tie_chance, self.lattice_jump = np.maximum(
            _tie_chances(x), _tie_chances(y)
        )
        self.clump_jump = max(self.lattice_jump, _near_ties(x), _near_ties(y))

        sets = chart.starts()
        starts = [points[coarse(points).argmin()] for points in sets]
        steps = chart.first_step * np.eye(len(starts[0]))
        found = [_descend(coarse, u, steps, 0.1 / size)[0] for u in starts]
        if tied := self.tie_chance > 1e-3:
            # Atoms make narrow pits in the loss, which few nodes cannot see.
            found += [
                _descend(fine, p[fine(p).argmin()], steps, 0.002 / size)[0]
                for p in sets
            ]
        best = found[int(fine(np.array(found)).argmin())]
        self.axes = _standard_errors(self.nodes if tied else coarse, best, size)
        self.best, self.loss = _descend(fine, best, self.axes, 0.002 / size)

        self.theta = chart.theta(self.best[None])[0]
        # It is on an edge if the bounds would push back a tiny step.
        nudged = self.best + 1e-3 * np.vstack([self.axes, -self.axes])
        self.on_edge = bool((chart.clip(nudged) != nudged).any())

    def window(self, fine: bool = False) -> Floats:
        """Return the points at which a bootstrap sample's minimum is sought.

        The fitted one is in the middle.
        """
        # A longer step carries the minimum further, and needs it less finely.
        side = np.sinh(3.3 * np.linspace(-1, 1, _SIDES[len(self.best)][fine]))
        offsets = grid([side * _REACH / side[-1]] * len(self.best))
        offsets = offsets[np.linalg.norm(offsets, axis=1) <= _REACH * 1.001]
        offsets *= math.sqrt(self.design_effect)
        return self.nodes.chart.clip(self.best + offsets @ self.axes)


def _tie_chances(ordered: Floats) -> tuple[float, float]:
    """Return the chance that two rows are equal, and that apart from the mode."""
    counts = np.unique(ordered, return_counts=True)[1]
    chances = counts * (counts - 1.0) / (len(ordered) * (len(ordered) - 1))
    return chances.sum(), chances.sum() - chances.max()


def _near_ties(ordered: Floats) -> float:
    """Return the chance that two rows are nearly equal, beyond that for smooth data.

    One large tie is left out, since the search scales about it.
    """
    values, counts = np.unique(ordered, return_counts=True)
    rest = ordered[ordered != values[counts.argmax()]]
    width = centre_and_scale(ordered)[1] / 50
    narrow, wide = (
        np.sum(
            np.searchsorted(rest, rest + reach, "right") - np.arange(1, len(rest) + 1)
        )
        for reach in (width, 10 * width)
    )
    return 2 * float(narrow - wide / 10) / len(ordered) ** 2


def _descend(
    loss: Loss, start: Floats, steps: Floats, tolerance: float
) -> tuple[Floats, float]:
    """Move a small grid to its best point, and shrink it until it is nearly flat."""
    reach = 2 if len(start) <= 2 else 1
    offsets = grid([np.arange(-reach, reach + 1.0)] * len(start))
    offsets = offsets[np.argsort(np.abs(offsets).sum(axis=1), kind="stable")]
    for _ in range(_MAX_MOVES):
        points = loss.chart.clip(start + offsets @ steps)
        values = loss(points)
        best = int(values.argmin())
        start = points[best]
        if values.max() - values[best] <= tolerance:
            break
        # A best point on the rim may be partway down a valley, so keep the stride.
        if np.abs(offsets[best]).max() < reach:
            steps = steps / 2
    return start, float(values[best])


def _standard_errors(loss: Loss, centre: Floats, size: float) -> Floats:
    """Return steps, one a row, that each move G(g) by about its own sampling error.

    Measuring them, rather than assuming a shape, suits the grid to narrow modes and
    to the long, slanted valleys of skewed data or of the user's own function.
    """
    noise = max(0.6 * float(np.mean(loss.x_cdf * (1 - loss.x_cdf))), 1e-3) / size
    target = min(16 * noise, 0.02)
    ladder = np.geomspace(1e-12, 8, 44)
    here = loss.gaps(centre[None])

    def measure(axis: Floats) -> tuple[Floats, Floats]:
        """Return the step along an axis that reaches the target, and its effect."""
        up, down = (
            loss.gaps(loss.chart.clip(centre + sign * np.outer(ladder, axis))) - here
            for sign in (1, -1)
        )
        moved = np.maximum(np.mean(up**2, axis=1), np.mean(down**2, axis=1))
        moved = np.maximum.accumulate(moved)
        rung = int(np.argmax(moved >= min(target, moved[-1])))
        shrink = math.sqrt(noise / max(moved[rung], noise))
        return axis * ladder[rung] * shrink, up[rung] - down[rung]

    steps, effects = map(np.array, zip(*map(measure, np.eye(len(centre))), strict=True))
    effects /= np.maximum(np.linalg.norm(effects, axis=1, keepdims=True), 1e-300)
    turns = np.linalg.eigh(effects @ effects.T)[1].T
    # Scaled so that the ladder's top is a long way along any of them.
    turned = turns @ steps
    turned /= np.abs(turned).max(axis=1, keepdims=True)
    return np.array([measure(axis)[0] for axis in turned])
