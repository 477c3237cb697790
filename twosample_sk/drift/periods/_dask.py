"""A Dask batch: all its rows are counted by period, and a sample of each is kept."""

import sys
from collections import Counter
from typing import Any

import numpy as np

from ...data import Table
from ..check import map_partitions
from ._calendar import Calendar
from ._stretch import MOST_ROWS


def sample_periods(
    frame: Any, calendar: Calendar | None, rng: np.random.Generator
) -> tuple[Table, Counter[str]]:
    """The frame is aligned. Rows without a time count under an empty label."""
    calendar = calendar or Calendar(object(), None)
    parts = frame.to_delayed()
    counts = sum(map_partitions(_count, zip(parts), calendar), Counter[str]())
    seeds = rng.integers(2**63, size=len(parts)).tolist()
    samples = map_partitions(_sample, zip(parts, seeds, strict=True), calendar, counts)
    return Table.read(sys.modules["pandas"].concat(samples), "The batch"), counts


def _count(part: Any, calendar: Calendar) -> Counter[str]:
    cut = calendar.cut(Table.read(part, "The batch"))
    counts = Counter(dict(zip(cut.labels, cut.counts.tolist(), strict=True)))
    return counts + Counter({"": int(np.count_nonzero(cut.period_of < 0))})


def _sample(part: Any, seed: int, calendar: Calendar, counts: Counter[str]) -> Any:
    cut = calendar.cut(Table.read(part, "The batch"))
    shares = np.array(
        [MOST_ROWS / max(1, counts[label]) for label in (*cut.labels, "")]
    )
    return part[
        np.random.default_rng(seed).random(len(part)) < shares[cut.period_of]
    ].copy()
