"""A Dask batch: all its rows are counted by period, and a sample of each is kept."""

import sys
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...data import Table
from ..check import map_partitions, partition_draws, without_values
from ..columns import Column
from ._calendar import Calendar
from ._stretch import MOST_ROWS


def sample_periods(
    frame: Any,
    columns: Sequence[Column],
    calendar: Calendar | None,
    rng: np.random.Generator,
    most_rows: int = MOST_ROWS,
) -> tuple[Table, Counter[str]]:
    """The frame is aligned. Rows without a time count under an empty label."""
    calendar = calendar or Calendar(object(), None)
    parts = frame.to_delayed()
    counts = sum(map_partitions(_count, zip(parts), calendar), Counter[str]())
    seeds = rng.integers(2**63, size=len(parts)).tolist()
    shares = {label: most_rows / count for label, count in counts.items()}
    samples = map_partitions(
        _sample,
        zip(parts, seeds, strict=True),
        without_values(columns),
        calendar,
        shares,
    )
    return Table.read(sys.modules["pandas"].concat(samples), "The batch"), counts


def _count(part: Any, calendar: Calendar) -> Counter[str]:
    cut = calendar.cut(Table.read(part, "The batch"))
    counts = Counter(dict(zip(cut.labels, cut.counts.tolist(), strict=True)))
    return counts + Counter({"": int(np.count_nonzero(cut.period_of < 0))})


def _sample(
    part: Any,
    seed: int,
    columns: list[Column],
    calendar: Calendar,
    shares: dict[str, float],
) -> Any:
    table = Table.read(part, "The batch")
    cut = calendar.cut(table)
    chances = np.array([shares.get(label, 1) for label in (*cut.labels, "")])
    return part[partition_draws(table, seed, columns) < chances[cut.period_of]].copy()
