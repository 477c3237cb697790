"""Samples that may differ under the null, so that nothing can be exchanged."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.cells import PooledSample
from ..data import Arguments, Floats, Samples
from ._design import Design, Sampling

_MAX_SAMPLES = 50


@dataclass(frozen=True, eq=False)
class Labelled(PooledSample):
    """Labelled samples, the reference first, each with its rows sorted."""

    samples: list[Floats]
    labels: tuple[Any, ...]


@dataclass(frozen=True)
class SeparateSamples(Sampling):
    paired: bool

    summary = "does not deal rows between two samples"

    @property
    def takes_any_two_samples(self) -> bool:
        return not self.paired

    def samples(self, arguments: Arguments, nan_policy: str) -> Samples:
        return Samples.read(
            arguments, nan_policy, paired=self.paired, max_samples=_MAX_SAMPLES
        )

    def design(self, samples: Samples) -> Design:
        parts = samples.parts
        joint = np.lexsort(np.hstack(parts).T[::-1]) if self.paired else None
        parts = [p[np.lexsort(p.T[::-1]) if joint is None else joint] for p in parts]
        rows, n_x = np.vstack(parts), len(parts[0])
        sizes = np.ones(len(rows), dtype=np.int64)
        pooled = Labelled(rows, sizes, n_x, len(rows) - n_x, parts, samples.labels)
        return Design(pooled, np.empty((1, 0), dtype=np.int32))
