"""Segments that have vanished, or are new."""

from collections import Counter
from collections.abc import Mapping, Sequence

from ...effects import percent
from ..report import SegmentReport, segment_name
from ._mix import MOST_LISTED, Mix

# A segment has vanished if this share of the ordinary periods have it, and the batch
# should have had this many of its rows: more, if there are no periods to tell by.
_REGULAR, _MISSED_ROWS, _MISSED_INDEPENDENT_ROWS = 0.95, 3, 8
# One that is new needs this many rows, and this share of them.
_FEWEST_ROWS, _LEAST_SHARE = 5, 0.01


def turnover(
    mix: Mix,
    ordinary: Sequence[Mapping[str, float]],
    batch: Mapping[str, float],
    has_every_name: bool,
) -> list[SegmentReport]:
    """Return the largest of them. The mappings count the rows of each value.

    `ordinary` has one for each period, or one for a whole reference. Unless they have
    every name, none can be called new.
    """
    by, n_rows, found = mix.by, int(mix.after.sum()), []
    least = _MISSED_INDEPENDENT_ROWS if mix.are_independent else _MISSED_ROWS
    seen = Counter(name for counts in ordinary for name in counts)
    for name, usual in zip(mix.names, mix.usual.tolist(), strict=False):
        is_regular = seen[name] >= _REGULAR * len(ordinary)
        if name not in batch and is_regular and usual * n_rows >= least:
            words = f"has vanished (it had {percent(usual)} of rows)"
            found.append((usual, name, 0.0, words))
    if len(found) > MOST_LISTED or not batch:  # the labels are broken, not a segment
        return []
    for name, count in batch.items() if has_every_name else ():
        share = count / n_rows
        if name not in seen and count >= _FEWEST_ROWS and share >= _LEAST_SHARE:
            found.append((share, name, share, f"is new ({percent(share)} of rows)"))
    return [
        SegmentReport(
            by,
            by,
            name,
            round(share, 4),
            1.0,
            f"{segment_name((by, name))} {words}",
        )
        for _, name, share, words in sorted(found, reverse=True)[:MOST_LISTED]
    ]
