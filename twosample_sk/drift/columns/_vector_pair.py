"""The known vectors of the reference and of a batch, and how they differ."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core.runtime import Hashes, hashed, random_rows
from ...data import Floats, Integers, Vectors
from ...effects import Regions, describe, diagnose, figure, local_change
from ...engines.neighbours import Axes, Isolation, narrowed, tamed
from ._along import Along
from ._reasons import from_to

_ROWS, _AXES = 5000, 8
_CLEAR = 3.5  # a z-value


@dataclass(frozen=True, eq=False)
class VectorPair:
    """`rows` has the reference's first. `positions` are those of the batch's in it."""

    rows: Floats
    norms: Floats
    positions: Integers

    @classmethod
    def of(
        cls, reference: Vectors, batch: Vectors, most_rows: int = _ROWS
    ) -> "VectorPair":
        """The rows are shuffled, so that no later draw goes with their order."""
        rng, sides = np.random.default_rng(0), (reference, batch)
        known = [np.flatnonzero(side.is_known) for side in sides]
        used = [
            rows[random_rows(hashed(vector_fingerprints(side)[rows]), most_rows, rng)]
            for side, rows in zip(sides, known, strict=True)
        ]
        x, y = (side.take(rows) for side, rows in zip(sides, used, strict=True))
        rows = narrowed(np.concatenate([x.values, y.values]))
        return cls(rows, np.r_[x.norms(), y.norms()], used[1])

    @property
    def n_x(self) -> int:
        return len(self.rows) - len(self.positions)

    @property
    def samples(self) -> tuple[Floats, Floats]:
        return self.rows[: self.n_x], self.rows[self.n_x :]

    @cached_property
    def features(self) -> list[Along]:
        """Each is found without the labels."""
        axes, ones = Axes.of(self._tamed), np.ones(len(self.rows), dtype=np.int64)
        apart = Isolation.of(axes.whitened(), ones, np.random.default_rng(0))
        named = {
            "the vector's length": self.norms,
            "the distance to the nearest vectors": apart.wider,
        }
        for number, axis in enumerate(axes.rows.T[:_AXES], 1):
            named[f"principal axis {number}"] = axis.round(9)
        return [Along(title, v, self.n_x, len(named)) for title, v in named.items()]

    @cached_property
    def clearest(self) -> Along:
        """The feature along which they differ most, to draw and to measure."""
        return max([*self.features, self._shift], key=lambda f: f.tally.distance)

    @property
    def distance(self) -> float:
        # The largest of so many gaps is that much above the mean of one, by chance.
        by_chance = 0.45 * math.sqrt(1 / self.n_x + 1 / len(self.positions))
        room = max(1 - by_chance, 1e-6)
        return max(0.0, (self.clearest.tally.distance - by_chance) / room)

    def bound(self) -> float:
        return min(1.0, *(feature.bound() for feature in self.features))

    def changes(self) -> list[str]:
        x, y = np.split(self.norms, [self.n_x])
        words, zeros = [], (np.mean(x == 0), np.mean(y == 0))
        if _z_value(1.0 * (self.norms == 0), self.n_x) > _CLEAR:
            return [f"vectors of zeros went {from_to(*map(float, zeros))}"]
        first, *_ = [*diagnose(x[:, None], y[:, None], known=False), None]
        if first and first.kind == "location":
            before, after = np.median(x), np.median(y)
            ends = (figure(length, abs(after - before)) for length in (before, after))
            verb = "longer" if first.sign > 0 else "shorter"
            words.append(
                "the vectors are {} (median length was {}, is {})".format(verb, *ends)
            )
        clarity, local = local_change(self.regions)
        shift = _z_value(self._shift.values, self.n_x)
        if local and 1.5 * clarity >= shift * (shift > _CLEAR):
            words.append(describe([local], None, "the batch", True))
        elif shift > _CLEAR:
            words.append("location: the batch's mean vector has moved")
        return words

    @cached_property
    def regions(self) -> Regions:
        return Regions.of(*self.samples)

    @cached_property
    def _tamed(self) -> Floats:
        return tamed(self.rows)

    @cached_property
    def _shift(self) -> Along:
        """Each half of the rows is projected on the shift that the other half shows."""
        in_x = np.arange(len(self.rows)) < self.n_x
        weights = np.where(in_x, -1 / self.n_x, 1 / len(self.positions))
        halves = np.random.default_rng(0).random(len(in_x)) < 0.5
        directions = np.array([weights * halves, weights * ~halves]) @ self._tamed
        directions /= np.linalg.norm(directions, axis=1, keepdims=True).clip(1e-12)
        first, second = directions @ self._tamed.T
        title = "the direction in which the mean has moved"
        return Along(title, np.where(halves, second, first).round(9), self.n_x, 1)


def vector_fingerprints(values: Vectors) -> Hashes:
    """Return a number for each row that is equal where the vectors are."""
    # In single precision, so that copies in any format are alike.
    rows = values.in_form(values.width, np.dtype(np.float32)).values
    bits = np.where(np.isnan(rows), np.float32("nan"), rows + 0).view(np.uint32)
    mixers = np.random.default_rng(0).integers(
        2**64, size=values.width, dtype=np.uint64
    )
    return np.einsum("ij,j->i", bits, mixers)


def _z_value(values: Floats, n_x: int) -> float:
    x, y = np.split(values, [n_x])
    error = values.std() * math.sqrt(1 / len(x) + 1 / len(y))
    return float(abs(y.mean() - x.mean()) / (error + 1e-12))
