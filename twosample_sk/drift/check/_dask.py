"""A batch too large for memory: counts are added up over a Dask frame's partitions."""

import sys
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...core.runtime import hashed, salted
from ...data import Floats, Table
from ..columns import Column, Layout
from ._batch import Batch, in_common_form, require_rows
from ._repeats import row_hashes

_SAMPLE_ROWS = 20_000
_MAX_ROWS = 10**9 - 1  # NumPy's limit for hypergeometric draws


class _Recipe(NamedTuple):
    """What a worker needs to count one column. `column` has no values."""

    column: Column
    form: Callable[[Any], Any]
    cuts: Any


def read_dask_batch(
    frame: Any,
    layout: Layout,
    columns: Sequence[Column],
    rng: np.random.Generator,
    sample_rows: int = _SAMPLE_ROWS,
) -> Batch:
    frame, header = aligned_frame(frame, layout, columns)
    frame = frame[[name for c in columns if c.is_in(header) for name in c.sources]]
    n_rows = len(frame)
    n_reference = max(len(column.values or ()) for column in columns)
    require_rows(n_rows, "batch")
    if n_rows + n_reference > _MAX_ROWS:
        raise ValueError(
            f"The batch has {n_rows:,} rows, and the limit is {_MAX_ROWS:,} with the "
            "reference. Check a sample of it: frame.sample(frac=...)."
        )

    parts = frame.to_delayed()
    seeds = rng.integers(2**63, size=len(parts)).tolist()
    samples = map_partitions(
        _sample,
        zip(parts, seeds, strict=True),
        _without_values(columns),
        sample_rows / n_rows,
    )
    keys = np.concatenate([own for own, _ in samples])
    table = Table.read(
        sys.modules["pandas"].concat(rows for _, rows in samples), "batch"
    )
    batch, forms = in_common_form(table, layout, columns)

    # Every pooled row has one chance of helping to cut the cells, whatever its table.
    share = sample_rows / (n_rows + n_reference)
    helps = rng.random(n_reference) < share, keys < share
    read = [column for column in batch.columns if column.name in forms]
    recipes = [
        _Recipe(
            replace(c, values=None),
            forms[c.name],
            c.rules.cuts([(c.values, helps[0]), (batch.values[c.name], helps[1])]),
        )
        for c in read
    ]
    counted = map_partitions(_count, zip(parts), recipes, n_rows // sample_rows + 1)

    tallies, values, copies = {}, {}, Counter[int]()
    for column, recipe in zip(read, recipes, strict=True):
        name = column.name
        tallies[name], values[name] = column.rules.add_up(
            [part[name] for part, _ in counted],
            recipe.cuts,
            column.values,
            batch.values[name],
        )
    for _, own in counted:
        copies.update(own)
    note = (
        f"All {n_rows:,} rows were counted, and numeric effects are read from "
        f"their bins. Reasons, pictures and any tests of your own use a sample "
        f"of {len(keys):,}."
    )
    return replace(
        batch,
        values=values,
        n_rows=n_rows,
        copies=np.array(list(copies.values()), dtype=np.int64),
        extra_columns=layout.extra_columns(header),
        tallies=tallies,
        notes=(note,),
    )


def aligned_frame(
    frame: Any, layout: Layout, columns: Sequence[Column]
) -> tuple[Any, Table]:
    """Return the frame under the reference's names, and a table of just those."""
    empty = Table.read(dict.fromkeys(frame.columns, ()), "batch")
    header = layout.align(empty, columns)
    names = dict(zip(frame.columns, header.sources, strict=True))
    return frame.rename(columns=names), header


def map_partitions(
    function: Any, jobs: Iterable[tuple[Any, ...]], *shared: Any
) -> list[Any]:
    import dask

    # Not traversed, so that the shared arguments travel as one node of the graph.
    once = [dask.delayed(argument, traverse=False) for argument in shared]
    task = dask.delayed(function)
    return list(dask.compute(*(task(*job, *once) for job in jobs)))


def _without_values(columns: Sequence[Column]) -> list[Column]:
    """Return the tested columns, small enough to send to the workers."""
    return [replace(c, values=None) for c in columns if not c.is_skipped]


def _partition_draws(table: Table, seed: int, columns: Sequence[Column]) -> Floats:
    """Return a uniform number for each row. One seed gives new ones for new rows."""
    hashes = hashed(row_hashes(columns, {c.name: c.read(table) for c in columns}))
    return salted(np.random.default_rng(seed), hashes).random(len(table))


def _sample(
    part: Any, seed: int, columns: list[Column], share: float
) -> tuple[Floats, Any]:
    keys = _partition_draws(Table.read(part, "batch"), seed, columns)
    return keys[keys < share], part[keys < share].copy()


def _count(
    part: Any, recipes: list[_Recipe], one_in: int
) -> tuple[dict[Hashable, Any], Counter[int]]:
    """Count each column, and the copies of one in so many distinct rows."""
    table, counts, values = Table.read(part, "batch"), {}, {}
    for column, form, cuts in recipes:
        values[column.name] = form(column.read(table))
        counts[column.name] = column.rules.count(values[column.name], cuts)
    # Chosen by fingerprint, a row is counted with its copies in every other partition.
    rows = row_hashes([recipe.column for recipe in recipes], values)
    return counts, Counter(
        rows[(rows >> np.uint64(8)) % np.uint64(one_in) == 0].tolist()
    )
