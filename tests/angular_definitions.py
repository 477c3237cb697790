"""The angular statistics, slowly, straight from their definitions."""

import itertools
import math

import numpy as np


def angle(a, b, both_zero=math.pi / 3):
    a, b = np.atleast_1d(a), np.atleast_1d(b)
    if not (a.any() and b.any()):
        return math.pi / 2 if a.any() or b.any() else both_zero
    u, v = a / np.linalg.norm(a), b / np.linalg.norm(b)
    return 2 * math.atan2(np.linalg.norm(u - v), np.linalg.norm(u + v))


def mean_over(count, n, term):
    return np.mean([term(*rows) for rows in itertools.permutations(range(n), count)])


def cvm_u(x, y):
    def seen_from(own, others):
        return np.mean(
            [
                mean_over(2, len(own), lambda i, j, z=z: angle(own[i] - z, own[j] - z))
                for z in others
            ]
        )

    return 1 / 3 - (seen_from(x, y) + seen_from(y, x)) / (2 * math.pi)


def cvm_v_one_column(x, y):
    """The plug-in integral, over the two directions that a line has."""
    gaps = [
        np.mean([(np.mean(s * x <= s * t) - np.mean(s * y <= s * t)) ** 2 for t in z])
        for s in (1, -1)
        for z in (x, y)
    ]
    return np.mean(gaps)


def agreement(a, b):
    # Two ties among four different rows are broken independently.
    return 1 - 2 * angle(a, b, both_zero=math.pi / 2) / math.pi


def wilcoxon(x, y):
    def for_rows(i, k):
        return mean_over(2, len(y), lambda j, m: agreement(x[i] - y[j], x[k] - y[m]))

    return mean_over(2, len(x), for_rows) / 4


def sign(z):
    return mean_over(2, len(z), lambda i, j: agreement(z[i], z[j])) / 4


def dependence(measure, x, y):
    n = len(x)
    if measure == "kendall":
        return mean_over(
            4,
            n,
            lambda i, j, k, m: (
                agreement(x[i] - x[j], x[k] - x[m])
                * agreement(y[i] - y[j], y[k] - y[m])
            ),
        )
    a, b = (
        np.array(
            [
                [[0.5 - angle(u - w, v - w) / (2 * math.pi) for w in z] for v in z]
                for u in z
            ]
        )
        for z in (x, y)
    )
    if measure == "hoeffding":
        return mean_over(
            5,
            n,
            lambda i, j, k, m, v: (
                a[i, j, v] * (b[i, j, v] - 2 * b[i, k, v] + b[k, m, v])
            ),
        )
    if measure == "bkr":
        return mean_over(
            6,
            n,
            lambda i, j, k, m, v, w: (
                a[i, j, v] * (b[i, j, w] - 2 * b[i, k, w] + b[k, m, w])
            ),
        )
    return 12 * dependence("hoeffding", x, y) + 24 * dependence("bkr", x, y)


def tau_star_one_column(x, y):
    def pattern(a, b, c, d):
        def apart(p, q, r, s):
            return max(p, q) < min(r, s) or min(p, q) > max(r, s)

        return int(apart(a, c, b, d)) - int(apart(a, b, c, d))

    return mean_over(4, len(x), lambda *r: pattern(*x[list(r)]) * pattern(*y[list(r)]))
