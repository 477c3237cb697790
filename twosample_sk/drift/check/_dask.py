"""A batch too large for memory: counts are added up over a Dask frame's partitions."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from ...data import Floats, Table, require_rows
from ..columns import Column, Layout
from ._batch import Batch, read_columns

_SAMPLE_ROWS = 20_000
_MAX_ROWS = 10**9 - 1  # NumPy's limit for hypergeometric draws


def read_dask_batch(
    frame: Any, layout: Layout, columns: Sequence[Column], rng: np.random.Generator
) -> Batch:
    empty = Table(dict.fromkeys(frame.columns), named=True)
    extra = layout.extra_columns(layout.align(empty, columns, "DriftDetector"))
    if not layout.named:
        frame = frame.rename(
            columns=dict(zip(frame.columns, layout.names, strict=True))
        )
    frame = frame[[column.name for column in columns]]
    n_rows, n_reference = len(frame), len(columns[0].values)
    require_rows(n_rows, "batch")
    if n_rows + n_reference > _MAX_ROWS:
        raise ValueError(
            f"The batch has {n_rows:,} rows, and the limit is {_MAX_ROWS:,} with the "
            "reference. Check a sample of it: frame.sample(frac=...)."
        )

    # The workers need each column's name and kind, not the reference's values.
    bare = [Column(column.name, column.kind) for column in columns]
    parts = frame.to_delayed()
    seeds = rng.integers(2**63, size=len(parts)).tolist()
    samples = _map(_sample, zip(parts, seeds, strict=True), bare, _SAMPLE_ROWS / n_rows)
    keys, sample = _joined(samples, bare)

    # Every pooled row has one chance of helping to cut the cells, whatever its table.
    share = _SAMPLE_ROWS / (n_rows + n_reference)
    helps = rng.random(n_reference) < share, keys < share
    cuts = {
        c.name: c.rules.cuts([(c.values, helps[0]), (sample[c.name], helps[1])])
        for c in columns
    }
    counted = _map(_count, zip(parts), bare, cuts)

    tallies = {}
    for column in columns:
        name = column.name
        tallies[name], sample[name] = column.rules.add_up(
            [part[name] for part in counted], cuts[name], column.values, sample[name]
        )
    note = (
        f"All {n_rows:,} rows were counted, and numeric effects are read from "
        f"their bins. Reasons, pictures and any tests of your own use a sample "
        f"of {len(keys):,}."
    )
    return Batch(sample, n_rows, extra, tallies, (note,))


def _map(function: Any, jobs: Iterable[tuple[Any, ...]], *shared: Any) -> list[Any]:
    import dask

    # Not traversed, so that the shared arguments travel as one node of the graph.
    once = [dask.delayed(argument, traverse=False) for argument in shared]
    task = dask.delayed(function)
    return list(dask.compute(*(task(*job, *once) for job in jobs)))


def _sample(
    part: Any, seed: int, columns: list[Column], share: float
) -> tuple[Floats, Any]:
    keys = np.random.default_rng(seed).random(len(part))
    table = Table.read(part[keys < share], "batch")
    return keys[keys < share], {c.name: table.values(c.name).copy() for c in columns}


def _joined(
    samples: list[tuple[Floats, Any]], columns: list[Column]
) -> tuple[Floats, dict[Hashable, Any]]:
    keys, tables = zip(*samples, strict=True)
    joined = {
        c.name: np.concatenate([table[c.name] for table in tables]) for c in columns
    }
    return np.concatenate(keys), read_columns(Table(joined, named=True), columns)


def _count(
    part: Any, columns: list[Column], cuts: dict[Hashable, Any]
) -> dict[Hashable, Any]:
    values = read_columns(Table.read(part, "batch"), columns)
    return {c.name: c.rules.count(values[c.name], cuts[c.name]) for c in columns}
