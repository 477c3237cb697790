"""Every way to deal tiny groups, listed without the package's own designs."""

import itertools

import numpy as np


class Layout:
    """`blocks` has, by stratum or paired group, its parts' sizes and X's count."""

    def __init__(self, *blocks, paired=()):
        self.blocks = blocks
        sizes = [size for parts, _ in blocks for size in parts]
        block_of = [b for b, (parts, _) in enumerate(blocks) for _ in parts]
        self.part_of = np.repeat(np.arange(len(sizes)), sizes)
        block_of = np.array(block_of)[self.part_of]
        is_paired = np.isin(block_of, paired)
        self.groups = np.where(is_paired, 100 + block_of, self.part_of)
        self.strata = np.where(is_paired, 0, block_of)
        self.n_rows = len(self.part_of)

    def masks(self):
        starts = np.cumsum([0] + [len(parts) for parts, _ in self.blocks])
        choices = (
            itertools.combinations(range(start, start + len(parts)), n_x)
            for start, (parts, n_x) in zip(starts, self.blocks, strict=False)
        )
        for chosen in itertools.product(*choices):
            yield np.isin(self.part_of, sum(chosen, ()))

    def inputs(self, rows, names=("groups", "strata")):
        """Yield X, Y and the keywords."""
        for in_x in self.masks():
            labels = {name: getattr(self, name) for name in names}
            yield (
                rows[in_x],
                rows[~in_x],
                {name: (each[in_x], each[~in_x]) for name, each in labels.items()},
            )


GROUPS = Layout(([1, 2, 3, 5, 2], 2))
PAIRS = Layout(([1, 3], 1), ([2, 2], 1), ([4, 1], 1), paired=(0, 1, 2))
EVERYTHING = Layout(([1, 3, 2], 1), ([2, 4], 1), ([2], 1), ([3, 1], 1), paired=(3,))
STRATA = Layout(([1] * 4, 2), ([1] * 3, 1))


def clustered(rng, sizes, likeness=0.3, n_columns=1):
    """Return rows whose groups, of these sizes, share a part of their variance."""
    groups = np.repeat(np.arange(len(sizes)), sizes)
    own, shared = (rng.normal(size=(n, n_columns)) for n in (len(groups), len(sizes)))
    return likeness**0.5 * shared[groups] + (1 - likeness) ** 0.5 * own, groups
