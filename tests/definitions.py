"""Each statistic, slowly, straight from its definition."""

import itertools
import math

import numpy as np
from numpy.polynomial import Legendre, Polynomial


def basis_function(basis, k, z):
    if basis == "cosine":
        return math.sqrt(2) * np.cos(np.pi * k * z)
    if basis == "legendre":
        return math.sqrt(2 * k + 1) * Legendre.basis(k)(2 * z - 1)
    wave = np.cos if k % 2 else np.sin
    return math.sqrt(2) * wave(2 * np.pi * math.ceil(k / 2) * z)


def smooth_components(x, y, d, basis="cosine"):
    if len(y) > len(x):
        x, y = y, x
    n, m = len(x), len(y)
    values, counts = np.unique(y, return_counts=True)
    spans = [np.arange(np.sum(x < v), np.sum(x <= v) + 1) / n for v in values]
    sums = [
        counts @ [basis_function(basis, k, z).mean() for z in spans]
        for k in range(1, d + 1)
    ]
    return math.sqrt(n * m / (n + m)) * np.array(sums) / m


def smooth(x, y, d=4):
    return np.abs(smooth_components(x, y, d)).max()


def ks(x, y, order=0, method="exact", origin=0.0):
    if order == 0:
        return max(abs(np.mean(x <= t) - np.mean(y <= t)) for t in [*x, *y])
    z = np.r_[x, y] - origin
    weights = np.r_[np.full(len(x), 1 / len(x)), np.full(len(y), -1 / len(y))]

    def gap(z, t):
        return abs(weights @ np.maximum(z - t, 0) ** order) / math.factorial(order)

    if method == "wang":
        return max(gap(z, t) for t in z)
    gaps = []
    for side in z, -z:
        knots = np.unique(np.r_[0, side[side > 0]])
        gaps += [gap(side, t) for t in knots]
        for low, high in itertools.pairwise(knots if method == "exact" else []):
            piece = sum(
                w * Polynomial([v - low, -1]) ** order
                for v, w in zip(side, weights, strict=True)
                if v >= high
            )
            roots = low + piece.deriv().trim(1e-13).roots().real
            gaps += [gap(side, t) for t in roots if low < t < high]
    return max(gaps)


def likelihood(x, y, delta=0.1):
    """In a tie, X's j-th of a rows takes the first place past (j - 1/2) / a of it."""
    labels = []
    for value in np.unique(np.r_[x, y]):
        a, size = np.sum(x == value), np.sum(x == value) + np.sum(y == value)
        places = [-(-(2 * j - 1) * size // (2 * a)) for j in range(1, a + 1)]
        labels += [place in places for place in range(1, size + 1)]
    total = 0
    for own in np.array(labels), ~np.array(labels):
        ecdf, n = np.flatnonzero(own) / len(own), own.sum().item()
        ends = round(n ** (0.5 + delta)), min(round(n ** (1 - delta)), round(n / 2))
        total += min(
            sum(
                math.log(2 * r / (n * (ecdf[min(i + r, n - 1)] - ecdf[max(i - r, 0)])))
                for i in range(n)
            )
            for r in range(min(ends), max(ends) + 1)
        )
    return total


def over_the_plane(statistic, x, y):
    """Maximise over one direction from each open arc of the upper half circle."""
    rows = np.vstack([x, y])
    gaps = [b - a for a, b in itertools.combinations(rows, 2) if (a != b).any()]
    normals = [math.atan2(dx, -dy) % math.pi for dx, dy in gaps]
    edges = np.unique(np.round([0, *normals, math.pi], 11))
    best = -math.inf
    for angle in (edges[1:] + edges[:-1]) / 2:
        along = rows[:, 0] * math.cos(angle) + rows[:, 1] * math.sin(angle)
        best = max(best, statistic(along[: len(x)], along[len(x) :]))
    return best
