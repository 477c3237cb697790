import itertools
from collections import Counter

import numpy as np
from scipy import stats

from twosample_sk.data import Samples
from twosample_sk.designs import IndependentRows, RowsInBlocks

BLOCKS = [0, 1, 1, 2], [1, 3, 3, 3]


def design(x, y):
    samples = Samples([np.c_[x] * 1.0, np.c_[y] * 1.0], None, 0)
    return RowsInBlocks(2, IndependentRows()).design(samples)


def every_split():
    halves = (itertools.combinations(block, 2) for block in BLOCKS)
    return Counter(
        tuple(np.bincount([*first, *second], minlength=4))
        for first, second in itertools.product(*halves)
    )


def test_each_split_is_listed_as_often_as_it_is_likely():
    seen = design([0, 1, 3, 3], [1, 2, 1, 3])
    splits = seen.pooled.splits
    assert seen.observed.tolist() == [[1, 1, 0, 2]]
    assert (splits.count(36), splits.count(35)) == (36, None)
    listed = np.vstack([splits.enumerate(0, 10), splits.enumerate(10, 26)])
    assert Counter(map(tuple, listed)) == every_split()


def test_the_draws_follow_that_law_and_ignore_the_labels():
    first, second = (
        design(x, y).pooled.splits.draw(np.random.default_rng(0), 7200)
        for x, y in [([0, 1, 3, 3], [1, 2, 1, 3]), ([2, 1, 1, 3], [1, 0, 3, 3])]
    )
    assert np.array_equal(first, second)
    drawn, expected = Counter(map(tuple, first)), every_split()
    counts = [(drawn[split], 200 * ways) for split, ways in expected.items()]
    assert stats.chisquare(*zip(*counts, strict=True)).pvalue > 1e-4
