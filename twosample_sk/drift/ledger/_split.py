"""What is kept of one period's segments, for one way to cut the table."""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...data import Categories, Integers, by_value
from ..columns import Column
from ..segments import commonest, is_split, places_among, segment_numbers
from ..summaries import CountSummary, shortened

# A period keeps more values apart than a check has segments, since their order varies
# from one period to the next. A chunk keeps more still.
_MOST_STORED, _MOST_IN_CHUNK = 30, 60


@dataclass(frozen=True, eq=False)
class Split:
    """The segments are the `names`, then the other values, then the missing ones.

    `n_rows` counts their rows. For each column, `gaps` is as in a `Summary`, and both
    it and the summary in `columns` have one slot for each segment.
    """

    names: tuple[str, ...]
    n_rows: Integers
    gaps: dict[Hashable, NDArray[Any]]
    columns: dict[Hashable, CountSummary]

    @classmethod
    def of(
        cls,
        by: Hashable,
        columns: Sequence[Column],
        values: Mapping[Hashable, Any],
        gaps: NDArray[np.bool_],
        is_draft: bool,
    ) -> "Split":
        """`gaps` marks each column's rows as there, missing, and missing alone."""
        labels: Categories = values[by].respelled(shortened)
        names = commonest(labels.counts(), _MOST_IN_CHUNK if is_draft else _MOST_STORED)
        numbers, count = segment_numbers(labels, names), len(names) + 2
        split = cls(names, np.bincount(numbers, minlength=count), {}, {})
        for column, marks in zip(columns, gaps, strict=True):
            if is_split(column, by):
                name, summary = column.name, column.rules.summary
                counts = [np.bincount(numbers[own], minlength=count) for own in marks]
                split.gaps[name] = np.array(counts)
                split.columns[name] = summary.of(values[name], numbers, True, count)
        return split

    @classmethod
    def merged(
        cls, parts: Sequence["Split"], by_spelling: bool, as_draft: bool
    ) -> "Split":
        """Each column's summaries must have one form. See `aligned` for the names."""
        names, parts = aligned(
            parts, _MOST_IN_CHUNK if as_draft else _MOST_STORED, by_spelling
        )
        first = parts[0]
        return cls(
            names,
            np.sum([part.n_rows for part in parts], axis=0),
            {n: np.sum([part.gaps[n] for part in parts], axis=0) for n in first.gaps},
            {
                name: type(own).merged([part.columns[name] for part in parts], True)
                for name, own in first.columns.items()
            },
        )

    def coarsened(self) -> "Split":
        """Return it with no more detail than is stored."""
        columns = {name: own.coarsened() for name, own in self.columns.items()}
        return replace(self, columns=columns)

    def regrouped(self, names: tuple[str, ...], own_names: Sequence[str]) -> "Split":
        """Return it with other `names`. `own_names` spells its own as those are."""
        if names == tuple(own_names):
            return self
        numbers = places_among(own_names, names)
        weights = np.equal.outer(np.arange(len(names) + 2), numbers).astype(np.int64)
        return Split(
            names,
            weights @ self.n_rows,
            {name: own @ weights.T for name, own in self.gaps.items()},
            {name: own.regrouped(weights) for name, own in self.columns.items()},
        )


def aligned(
    splits: Sequence[Split], most: int, by_spelling: bool
) -> tuple[tuple[str, ...], list[Split]]:
    """Return the `most` commonest names of them all, and each with those segments.

    Unless they go `by_spelling`, names with the same value are one, as "1" and "1.0".
    """
    each = [
        split.names if by_spelling else list(map(by_value, split.names))
        for split in splits
    ]
    counts = Counter[str]()
    for split, own in zip(splits, each, strict=True):
        for name, count in zip(own, split.n_rows.tolist(), strict=False):
            counts[name] += count
    names = commonest(counts, most)
    return names, [s.regrouped(names, own) for s, own in zip(splits, each, strict=True)]
