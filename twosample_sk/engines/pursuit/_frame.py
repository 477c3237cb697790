"""The pooled rows in standard units, and the way back to the user's own."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...core.cells import PooledSample, column_centres_and_scales, merge_ties
from ...data import Floats, Integers


@dataclass(frozen=True, eq=False)
class Frame:
    """Cells with ``rows = (values - centre) / scale``.

    `noise` bounds the rounding in each entry. Projections closer than that are ties:
    otherwise a change of units would reorder the points of a grid.
    """

    rows: Floats
    noise: Floats
    sizes: Integers
    centre: Floats
    scale: Floats
    # Views and sweeps, which any measure can use.
    kept: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of(cls, pooled: PooledSample, origin: tuple[float, ...] | None) -> "Frame":
        medians, scale = column_centres_and_scales(pooled)
        centre = medians if origin is None else np.array(origin)
        rows = (pooled.values - centre) / scale
        # The cap keeps data that lies far from 0 from being taken for one long tie.
        stored = np.minimum(1e-15 * np.abs(pooled.values) / scale, 1e-10)
        return cls(rows, 1e-13 * np.abs(rows) + stored, pooled.sizes, centre, scale)

    @property
    def varies(self) -> np.ndarray:
        """Which columns are not constant."""
        return (self.rows != self.rows[0]).any(axis=0)

    def once(self, key: Hashable, make: Callable[[], Any]) -> Any:
        if key not in self.kept:
            self.kept[key] = make()
        return self.kept[key]

    def take(self, cells: Integers, sizes: Integers) -> "Frame":
        return replace(
            self, rows=self.rows[cells], noise=self.noise[cells], sizes=sizes
        )

    def project(self, vector: Floats) -> Floats:
        return merge_ties(self.rows @ vector, self.noise @ np.abs(vector))

    def to_user(self, vector: Floats) -> tuple[Floats, float]:
        """Return a unit direction, and the length that one projected unit has on it."""
        direction = vector / self.scale
        length = float(np.hypot.reduce(direction))
        return direction / length, 1 / length
