"""A batch, read for a check: as rows and, where they are needed, as periods."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..data import Data, is_dask_frame
from .check import Batch, aligned_frame, read_batch, read_dask_batch, read_table
from .columns import Column, Layout
from .periods import Cut, Stretch, Timeline, sample_periods


class Reading(NamedTuple):
    """`digest` is the same for the same rows. `label` comes from their times."""

    batch: Batch
    stretch: Stretch | None = None
    digest: str = ""
    label: str | None = None
    notes: tuple[str, ...] = ()


def read(
    X: Data,
    layout: Layout,
    columns: Sequence[Column],
    timeline: Timeline | None,
    keep: bool,
    rng: np.random.Generator,
    fixed: np.random.Generator,
) -> Reading:
    """Give a stretch if there is a timeline, or to `keep`. `fixed` samples its rows."""
    counts, wanted = None, keep or timeline is not None
    if is_dask_frame(X):
        batch = read_dask_batch(X, layout, columns, rng)
        if wanted:
            frame = aligned_frame(X, layout, columns)[0]
            calendar = timeline.calendar if timeline else None
            table, counts = sample_periods(frame, columns, calendar, fixed)
    else:
        table = layout.align(read_table(X, "batch"), columns)
        batch = read_batch(table, layout, columns)
    if not wanted:
        return Reading(batch)

    tested = [column for column in columns if not column.is_skipped]
    values = {c.name: c.read(table) for c in tested}
    notes, label = list[str](), None
    if timeline is None:
        stretch = Stretch.of(values, Cut.whole(len(table)))
    else:
        stretch, notes = timeline.cut(table, values, counts)
        label = timeline.label(stretch)
    kept = stretch if counts else stretch.thinned(tested, fixed)
    return Reading(
        batch, kept.compact(tested), stretch.digest(tested), label, tuple(notes)
    )
