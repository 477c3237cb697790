"""What incidents mean for the forecast of each figure."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..report import JOINT, VOLUME
from ..summaries import Figure
from ._cases import NO_ROWS, Case
from ._past import Window
from ._smoothing import LONG_GAP

Mask = NDArray[np.bool_]
# A break of up to this many periods, such as a weekend, may be an event that recurs.
_LONGEST_EVENT = 2


@dataclass(frozen=True, eq=False)
class Regimes:
    """Each mask has the shape (n_periods, n_figures).

    The level is learned at once at `starts`: where a break begins, or a long one ends.
    The periods of a short break that has recovered are `skipped`. Errors are `unfit`
    to say what is usual during an open break or a skipped one, but for `onsets`, which
    count up to a limit. An error is `no_precedent` for the same again if it is part
    of a longer break. At `returns` a long break ends, so the error is no surprise.
    """

    starts: Mask
    skipped: Mask
    unfit: Mask
    onsets: Mask
    no_precedent: Mask
    returns: Mask

    @classmethod
    def of(
        cls, window: Window, cases: Sequence[Case], covers: Sequence[Mask], width: int
    ) -> "Regimes":
        """`covers` marks the figures of each case, among `width` in all."""
        own = cls(*np.zeros((6, len(window), width), dtype=bool))
        spans = [(window.row_of(c.start), window.row_of(c.end)) for c in cases]
        is_live = [case.is_open or case.is_accepted for case in cases]
        for case, cover, (first, stop) in zip(cases, covers, spans, strict=True):
            if case.kind == NO_ROWS or first == len(window):
                continue
            rows, onset = slice(first, stop), slice(first, first + 1)
            if case.start < window.entries[0].moment:
                onset = slice(0)
            own.onsets[onset, cover] = True
            if case.is_open or case.is_accepted:
                own.starts[onset, cover] = True
                own.no_precedent[rows if case.is_open else onset, cover] = True
                own.unfit[rows, cover] |= case.is_open
                continue
            holds_another = any(
                live and first <= span[0] < stop and np.any(other & cover)
                for live, span, other in zip(is_live, spans, covers, strict=True)
            )
            if stop - first > LONG_GAP or holds_another:
                own.starts[onset, cover] = own.no_precedent[onset, cover] = True
                own.starts[stop : stop + 1, cover] = True
                own.returns[stop : stop + 1, cover] = True
            else:
                own.skipped[rows, cover] = own.unfit[rows, cover] = True
                own.no_precedent[rows, cover] |= stop - first > _LONGEST_EVENT
                # Far more or fewer rows, as on a holiday, move other levels a little.
                own.skipped[rows] |= case.key == VOLUME
        own.skipped[own.starts] = own.unfit[own.onsets] = False
        own.unfit[own.returns] = True
        return own


def cover_of(case: Case, figures: Sequence[Figure], keys: Sequence[Hashable]) -> Mask:
    """Mark the figures that move with a case. `keys` names each one's owner."""
    if case.is_of_table:
        return np.ones(len(figures), dtype=bool)
    own = {case.key, *case.followers}

    def moves(figure: Figure, key: Hashable) -> bool:
        if key == JOINT and case.incident.column is not None:
            return not own.isdisjoint(figure.columns or own)
        if key == case.key and case.within and figure.segment:
            is_sibling = (
                figure.segment[0] == case.within[0] and figure.role != "contrast"
            )
            return figure.segment == case.within or not is_sibling
        # While one column is empty, no other has a gap in it alone.
        is_lone_gap = figure.role == "missing" and figure.rises_only
        return key in own or (is_lone_gap and case.kind == "emptied")

    return np.array(list(map(moves, figures, keys)))
