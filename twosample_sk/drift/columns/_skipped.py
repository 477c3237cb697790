"""Columns whose values differ in every batch, so that only their gaps are tested."""

import zlib
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...data import Integers, TypedColumn, spelled, tidied
from ._kind import Kind
from ._survey import Survey
from ._tally import Tally

IDENTIFIER = "an identifier, which differs in every batch"
TIMESTAMP = "a timestamp, which differs in every batch"
FREE_TEXT = "an identifier or free text: most of its values are different"
NESTED = "not a column of single values"
CUT_SHORT = (
    'lists that were cut short with "..." when they were written as text. Write them '
    "with .tolist(), or as Parquet"
)
# A column has collapsed if one value has this share of at least so many known rows.
_COLLAPSED, _FEWEST_ROWS = 0.9, 10


class Majority(NamedTuple):
    """A checksum of a value, and at least how many rows have it.

    If most rows have one value, it is that one.
    """

    checksum: int = 0
    n_rows: int = 0

    def as_tuple(self) -> tuple[int, int]:
        """Return it as a plain tuple, which is how it is stored."""
        return self.checksum, self.n_rows

    @classmethod
    def of(cls, column: TypedColumn, rows: Integers) -> "Majority":
        """The column is tidied, and these rows of it are known."""
        if column.nested or not len(rows):
            return cls()
        own = (column.values if column.index is None else column.index)[rows]
        median = np.partition(own, len(own) // 2)[len(own) // 2]
        value = median if column.index is None else column.values[median]
        checksum = zlib.crc32(spelled(value).encode(errors="replace"))
        count = int(np.count_nonzero(own == median))
        # One that is not most of the rows would tell of a single row, and is of no use.
        return cls(checksum, count) if 2 * count > len(own) else cls()

    @classmethod
    def merged(cls, parts: Iterable[tuple[int, int]]) -> "Majority":
        counts = Counter[int]()
        for checksum, n_rows in parts:
            counts[checksum] += n_rows
        return cls(*max(counts.items(), key=lambda own: own[::-1], default=(0, 0)))


@dataclass(frozen=True)
class Presence:
    n_rows: int
    n_known: int
    majority: tuple[int, int] = (0, 0)

    @property
    def has_collapsed(self) -> bool:
        return self.majority[1] >= max(_FEWEST_ROWS, _COLLAPSED * self.n_known)

    def __len__(self) -> int:
        return self.n_rows


class Skipped(Kind[Presence]):
    """A column comes here from another kind, by its `why_skipped`."""

    name = "skipped"

    def recognises(self, survey: Survey) -> bool:
        return False

    def read(self, column: TypedColumn) -> Presence:
        column = tidied(column)
        known = np.flatnonzero(~column.missing())
        return Presence(len(column), len(known), Majority.of(column, known).as_tuple())

    def tally(self, reference: Presence, batch: Presence) -> Tally:
        return Tally(
            (reference.n_rows, batch.n_rows), (reference.n_known, batch.n_known)
        )

    def count(self, part: Presence, cuts: None) -> Presence:
        return part

    def add_up(
        self,
        counts: Sequence[Presence],
        cuts: None,
        reference: Presence,
        sample: Presence,
    ) -> tuple[Tally, Presence]:
        whole = Presence(
            sum(map(len, counts)),
            sum(part.n_known for part in counts),
            Majority.merged(part.majority for part in counts).as_tuple(),
        )
        return self.tally(reference, whole), whole

    def restore(self, state: dict[str, Any]) -> Presence:
        presence = Presence(**state)
        if not 0 <= presence.n_known <= presence.n_rows:
            raise ValueError("a column has more values than rows")
        return presence
