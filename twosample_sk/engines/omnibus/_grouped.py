"""The default members for rows in groups or strata: every one is made of sums."""

from typing import cast

import numpy as np
from scipy.spatial.distance import cdist

from ...core.cells import PooledSample, Splits
from ...data import Floats, Integers
from ...designs import Units
from ._column import ColumnMembers, sums_of_squares
from ._joint import KERNELS, Features, JointMembers, some_cells
from ._studentised import StudentisedSums

_KEPT_ENTRIES = 2**24
_KERNEL_CELLS, _LANDMARKS, _EIGENVECTORS = 10_000, 200, 64


class GroupedColumnMembers(ColumnMembers):
    def __init__(self, pooled: PooledSample, values: Floats) -> None:
        super().__init__(pooled, values)
        units = cast(Units, pooled.splits).regrouped(self.cell_of)
        bins = np.arange(len(self.scores))[:, None]
        inside = [(r[:, 0] <= bins) & (bins < r[:, 1]) for r in self.runs.values()]
        scores = np.hstack([self.scores, *inside])
        self.edges = np.cumsum([part.shape[1] for part in (self.scores, *inside[:-1])])
        keep = units.width * scores.shape[1] * pooled.n_columns <= _KEPT_ENTRIES
        self.sums = StudentisedSums(units, scores, keep=keep)

    def outputs(self, splits: Splits) -> dict[str, Floats]:
        squares = np.square(self.sums.z_values(splits))
        smooth, *scans = np.split(squares, self.edges, axis=1)
        largest = (scan.max(axis=1, initial=0) for scan in scans)
        return sums_of_squares(smooth) | dict(zip(self.runs, largest, strict=True))


class _GroupedFeatures(Features):
    def __init__(
        self, pooled: PooledSample, cells: Integers | slice, blocks: list[Floats]
    ) -> None:
        super().__init__(pooled, cells, blocks)
        units = cast(Units, pooled.splits)
        keep = units.width * self.scores.shape[1] <= _KEPT_ENTRIES
        self.sums = StudentisedSums(units, self.scores, cells, keep)

    def z_values(self, splits: Splits) -> list[Floats]:
        return np.split(self.sums.z_values(splits), self.edges, axis=1)


class _KernelFeatures:
    """Each kernel by its leading eigenvectors, found on some landmarks (Nystrom)."""

    def __init__(
        self, pooled: PooledSample, scores: Floats, rng: np.random.Generator
    ) -> None:
        cells = some_cells(pooled, _KERNEL_CELLS, rng)
        landmarks = scores[some_cells(pooled, _LANDMARKS, rng)]
        among, distances = (
            cdist(rows, landmarks) for rows in (landmarks, scores[cells])
        )
        unit = np.median(among[among > 0]) if among.any() else 1
        centring = np.eye(len(landmarks)) - 1 / len(landmarks)
        self.weights, blocks = {}, []
        for name, kernel in KERNELS.items():
            matrix = centring @ kernel(among / unit) @ centring
            weights, vectors = np.linalg.eigh(matrix.round(12))
            kept = np.flatnonzero(weights > 1e-9)[-_EIGENVECTORS:]
            self.weights[name] = weights[kept] / weights[kept].sum()
            blocks.append(kernel(distances / unit) @ vectors[:, kept])
        self.features = _GroupedFeatures(pooled, cells, blocks)

    def outputs(self, splits: Splits) -> dict[str, Floats]:
        each = zip(self.weights.items(), self.features.z_values(splits), strict=True)
        return {name: np.square(z) @ weights for (name, weights), z in each}


class GroupedJointMembers(JointMembers):
    column_members = GroupedColumnMembers
    features = _GroupedFeatures
    kernel_members = _KernelFeatures
