"""Rows that are set aside, so that a test may learn from the labels of the others."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.stats import binom

from ..core.runtime import Seed
from ..data import Arguments, Integers, Memberships, Samples
from ._contents import Contents
from ._design import Design, Sampling
from ._parts import Parts, renumbered
from ._rows import IndependentRows

# A block with fewer parts in a sample has too few to learn from and to exchange.
_FEWEST = 4
# How often independent samples may be taken to hold copies of each other's rows.
_COPIES_BY_CHANCE = 1e-4
# A row that occurs more often is a common value, which a model must see to learn it.
_MOST_COPIES = 10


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
    samples: Samples, ranks: Integers, share: float, rng: np.random.Generator
) -> tuple[Integers, Integers]:
    """Return the pooled rows to train on, and about this `share` to hold out.

    Groups stay whole. Chance and the numbers of parts decide, so those held out stay
    exchangeable. The rows' `ranks`, which equal rows share, only serve to make the
    choice the same for any order and any group names. Both sets come shuffled.
    """
    parts = Parts.of(samples)
    contents = Contents.of(parts, ranks)
    rng, place_of = contents.salted(rng), np.argsort(contents.order)
    luck = rng.random(len(place_of))[place_of]
    n_samples = parts.counts.shape[1]
    chosen = _luckiest(parts.block_of * n_samples + parts.sample_of, luck, share)

    # A small block, such as a paired group, is on one side as a whole.
    small = parts.counts.min(axis=1) < _FEWEST
    if len(small) > 1:
        luck = rng.random(len(small))[np.argsort(contents.block_order)]
        mixed = parts.counts.all(axis=1)
        whole = _luckiest(2 * small + mixed, luck, share)
        chosen = np.where(small[parts.block_of], whole[parts.block_of], chosen)
    rows = rng.permutation(np.lexsort((ranks, place_of[parts.part_of])))
    apart = chosen[parts.part_of[rows]]
    return rows[~apart], rows[apart]


def copies_as_groups(samples: Samples, ranks: Integers) -> Samples | None:
    """Return the samples with equal rows in groups, if one has copies of the other's.

    Such a row in training teaches the wrong label for its held-out copy. Rows that are
    equal by chance must stay apart, since a category is learned from its other rows.
    """
    groups, strata = samples.memberships
    if groups is not None:
        return None
    sets = (
        ranks if strata is None else renumbered(ranks * (strata.max() + 1) + strata)[1]
    )
    sizes = np.bincount(sets)
    in_x = np.bincount(sets[: len(samples.x)], minlength=len(sizes))[sizes == 2]
    x_share = len(samples.x) / len(ranks)
    n_across, by_chance = np.count_nonzero(in_x == 1), 2 * x_share * (1 - x_share)
    if binom.sf(n_across - 1, len(in_x), by_chance) > _COPIES_BY_CHANCE:
        return None
    singly = len(sizes) + np.arange(len(sets))
    groups = np.where(sizes[sets] <= _MOST_COPIES, sets, singly)
    return replace(samples, memberships=Memberships(groups, strata))


def _luckiest(keys: Integers, luck: NDArray[np.float64], share: float) -> np.ndarray:
    """Mark this share of the entries with each key: at least one, and not all."""
    order, counts = np.lexsort((luck, keys)), np.bincount(keys)
    places = np.empty(len(keys), dtype=np.int64)
    places[order] = np.arange(len(keys)) - (counts.cumsum() - counts)[keys[order]]
    return places < np.minimum(np.ceil(share * counts), counts - 1).clip(1)[keys]
