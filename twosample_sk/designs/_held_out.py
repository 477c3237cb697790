"""Rows that are set aside, so that a test may learn from the labels of the others."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..core.runtime import Seed
from ..data import Arguments, Integers, Samples
from ._design import Design, Sampling
from ._parts import Parts
from ._rows import IndependentRows

# A block with fewer parts in a sample has too few to learn from and to exchange.
_FEWEST = 4


@dataclass(frozen=True)
class HeldOutRows(Sampling):
    """The samples are what was made of the rows that were set aside."""

    summary = "learns from the labels of some of the rows"
    accepts = ("groups", "strata")

    @property
    def takes_any_two_samples(self) -> bool:
        return True

    def samples(self, arguments: Arguments, nan_policy: str) -> Samples:
        return IndependentRows().samples(arguments, nan_policy)

    def design(self, samples: Samples, random_state: Seed = None) -> Design:
        return IndependentRows().design(samples, random_state)


def held_out(
    parts: Parts, ranks: Integers, share: float, rng: np.random.Generator
) -> NDArray[np.bool_]:
    """Choose about this share of the rows, in whole groups.

    Chance and the numbers of parts decide, so those chosen stay exchangeable. The rows'
    `ranks` only serve to make the choice the same for any order and any group names.
    """
    first = np.full(len(parts.sample_of), len(ranks))
    np.minimum.at(first, parts.part_of, ranks)
    luck = rng.random(len(first))[np.argsort(np.argsort(first))]
    n_samples = parts.counts.shape[1]
    chosen = _luckiest(parts.block_of * n_samples + parts.sample_of, luck, share)

    # A small block, such as a paired group, is on one side as a whole.
    small = parts.counts.min(axis=1) < _FEWEST
    if len(small) > 1:
        first_of_block = np.full(len(small), len(ranks))
        np.minimum.at(first_of_block, parts.block_of, first)
        luck = rng.random(len(small))[np.argsort(np.argsort(first_of_block))]
        mixed = parts.counts.all(axis=1)
        whole = _luckiest(2 * small + mixed, luck, share)
        chosen = np.where(small[parts.block_of], whole[parts.block_of], chosen)
    return chosen[parts.part_of]


def _luckiest(keys: Integers, luck: NDArray[np.float64], share: float) -> np.ndarray:
    """Mark this share of the entries with each key: at least one, and not all."""
    order, counts = np.lexsort((luck, keys)), np.bincount(keys)
    places = np.empty(len(keys), dtype=np.int64)
    places[order] = np.arange(len(keys)) - (counts.cumsum() - counts)[keys[order]]
    return places < np.minimum(np.ceil(share * counts), counts - 1).clip(1)[keys]
