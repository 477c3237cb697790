"""Columns whose values differ in every batch, so that only their gaps are tested."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...data import TypedColumn, tidied
from ._kind import Kind
from ._survey import Survey
from ._tally import Tally

IDENTIFIER = "an identifier, which differs in every batch"
TIMESTAMP = "a timestamp, which differs in every batch"
FREE_TEXT = "an identifier or free text: most of its values are different"
NESTED = "not a column of single values"


@dataclass(frozen=True)
class Presence:
    n_rows: int
    n_known: int

    def __len__(self) -> int:
        return self.n_rows


class Skipped(Kind[Presence]):
    """A column comes here from another kind, by its `why_skipped`."""

    name = "skipped"

    def recognises(self, survey: Survey) -> bool:
        return False

    def read(self, column: TypedColumn) -> Presence:
        return Presence(len(column), int(np.count_nonzero(~tidied(column).missing())))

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
        whole = Presence(sum(map(len, counts)), sum(part.n_known for part in counts))
        return self.tally(reference, whole), whole

    def restore(self, state: dict[str, Any]) -> Presence:
        presence = Presence(**state)
        if not 0 <= presence.n_known <= presence.n_rows:
            raise ValueError("a column has more values than rows")
        return presence
