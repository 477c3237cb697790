"""Orthonormal functions on [0, 1] with mean 0."""

import numpy as np
from numpy.polynomial.legendre import legvander

from ...data import Floats

BASES = ("cosine", "legendre", "fourier")


def basis_values(basis: str, d: int, z: Floats) -> Floats:
    """Return the first `d` functions at the points `z`, one function a column."""
    k = np.arange(1, d + 1)
    if basis == "legendre":
        return np.sqrt(2 * k + 1) * legvander(2 * z - 1, d)[:, 1:]
    if basis == "cosine":
        return np.sqrt(2) * np.cos(np.pi * np.outer(z, k))
    # Cosines and sines take turns, and a sine is a cosine a quarter turn late.
    phases = 2 * np.pi * np.outer(z, (k + 1) // 2) - np.pi / 2 * (k % 2 == 0)
    return np.sqrt(2) * np.cos(phases)
