"""Rows that are set aside, so that a test may learn from the labels of the others."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.stats import binom

from ..core.runtime import Seed
from ..data import Arguments, Integers, Memberships, Samples
from ._contents import Contents, renamed_by_content
from ._design import Design, Sampling
from ._parts import Parts, renumbered
from ._rows import IndependentRows

# A block with fewer parts in each sample has too few to learn from and to exchange.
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
    ranked: Samples, share: float, rng: np.random.Generator
) -> tuple[Integers, Integers]:
    """Return the pooled rows to train on, and about this `share` to hold out.

    Groups stay whole. Chance and the numbers of parts decide, so those held out stay
    exchangeable. `ranked` has one number in place of each row, which equal rows share.
    It makes the choice the same for any order and any names. Both sets come shuffled.
    """
    parts, ranks = Parts.of(ranked), _ranks(ranked)
    contents = Contents.of(parts, ranks)
    rng, place_of = contents.salted(rng), np.argsort(contents.order)
    luck = rng.random(len(place_of))[place_of]
    n_samples = parts.counts.shape[1]
    chosen = _luckiest(parts.block_of * n_samples + parts.sample_of, luck, share)

    # A small block, such as a paired group, is on one side as a whole.
    small = parts.counts.max(axis=1) < _FEWEST
    if len(small) > 1:
        luck = rng.random(len(small))[np.argsort(contents.block_order)]
        mixed = parts.counts.all(axis=1)
        whole = _luckiest(2 * small + mixed, luck, share)
        chosen = np.where(small[parts.block_of], whole[parts.block_of], chosen)
    rows = rng.permutation(np.lexsort((ranks, place_of[parts.part_of])))
    apart = chosen[parts.part_of[rows]]
    return rows[~apart], rows[apart]


def copies_as_groups(ranked: Samples) -> Samples | None:
    """Return the samples with equal rows in groups, if one has copies of the other's.

    Such a row in training teaches the wrong label for its held-out copy. Rows that are
    equal by chance must stay apart, since a category is learned from its other rows.
    """
    if ranked.memberships.groups is not None:
        return None
    sets, n_x = _ranks(ranked), len(ranked.x)
    strata = renamed_by_content(ranked).memberships.strata
    stratum_of = np.zeros_like(sets) if strata is None else strata
    sets = renumbered(sets * (stratum_of.max() + 1) + stratum_of)[1]
    sizes = np.bincount(sets)

    # Of the rows that occur twice, count those that are once in each sample.
    twice = sizes[sets] == 2
    n_across = len(np.intersect1d(sets[:n_x][twice[:n_x]], sets[n_x:]))
    in_all = np.bincount(stratum_of)
    in_x = np.bincount(stratum_of[:n_x], minlength=len(in_all))
    across = 2 * in_x * (in_all - in_x) / (in_all * (in_all - 1)).clip(1)
    by_chance = across[stratum_of[twice]].mean() if n_across else 1
    if binom.sf(n_across - 1, twice.sum() // 2, by_chance) > _COPIES_BY_CHANCE:
        return None
    singly = len(sizes) + np.arange(len(sets))
    groups = np.where(sizes[sets] <= _MOST_COPIES, sets, singly)
    parts = np.split(1.0 * sets[:, None], [n_x])
    return replace(ranked, parts=parts, memberships=Memberships(groups, strata))


def _ranks(ranked: Samples) -> Integers:
    return np.concatenate(ranked.parts)[:, 0].astype(np.int64)


def _luckiest(keys: Integers, luck: NDArray[np.float64], share: float) -> np.ndarray:
    """Mark this share of the entries with each key: at least one, and not all."""
    order, counts = np.lexsort((luck, keys)), np.bincount(keys)
    places = np.empty(len(keys), dtype=np.int64)
    places[order] = np.arange(len(keys)) - (counts.cumsum() - counts)[keys[order]]
    return places < np.minimum(np.ceil(share * counts), counts - 1).clip(1)[keys]
