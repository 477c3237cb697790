"""A batch too large for memory: counts are added up over a Dask frame's partitions."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import dask
import numpy as np

from ..core import PooledSample
from ..core._cells import into_cells
from ..core._types import Floats
from ..methods.omnibus._column import BINS
from ._batch import Batch, Layout, read_columns
from ._kinds import Column
from ._table import MIN_ROWS, Table, require_rows
from ._tally import Tally
from ._values import Categories, Numbers, Values

_SAMPLE_ROWS = 20_000
_MAX_ROWS = 10**9 - 1  # NumPy's limit for hypergeometric draws


@dataclass(frozen=True, eq=False)
class _SampledNumbers(Numbers):
    """A sample's values, with the whole batch's counts of what was not a number."""

    all_infinite: int = 0

    @property
    def n_infinite(self) -> int:
        return self.all_infinite


def read_batch(
    frame: Any, layout: Layout, columns: Sequence[Column], rng: np.random.Generator
) -> Batch:
    empty = Table(dict.fromkeys(frame.columns), named=True)
    extra = layout.extra_columns(layout.align(empty, columns, "DriftDetector"))
    if not layout.named:
        frame = frame.rename(
            columns=dict(zip(frame.columns, layout.names, strict=True))
        )
    frame = frame[[column.name for column in columns]]
    n_rows, n_reference = len(frame), len(columns[0].values or ())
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
        c.name: _cuts(np.r_[c.values.values[helps[0]], values.values[helps[1]]])
        for c in columns
        if isinstance(c.values, Numbers)
        and isinstance(values := sample[c.name], Numbers)
    }
    counted = _map(_count, zip(parts), bare, cuts)

    tallies = {}
    for column in columns:
        name, own, sizes = column.name, column.values, (n_reference, n_rows)
        found = [part[name] for part in counted]
        if isinstance(own, Categories):
            totals: Counter[str] = Counter()
            for counts in found:
                totals.update(counts)
            tallies[name] = Tally.of_categories(sizes, own.counts(), totals)
        elif isinstance(own, Numbers) and isinstance(values := sample[name], Numbers):
            bins, n_infinite, n_words, words = zip(*found, strict=True)
            tallies[name] = _tally(
                sizes, _binned(own, cuts[name]), np.sum(bins, axis=0)
            )
            word = min(filter(None, words), default="")
            sample[name] = _SampledNumbers(
                values.values, sum(n_words), word, sum(n_infinite)
            )
    note = (
        f"All {n_rows:,} rows were counted, and numeric effects are read from "
        f"their bins. Reasons, pictures and any tests of your own use a sample "
        f"of {len(keys):,}."
    )
    return Batch(sample, n_rows, extra, tallies, (note,))


def _map(function: Any, jobs: Iterable[tuple[Any, ...]], *shared: Any) -> list[Any]:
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
) -> tuple[Floats, dict[Hashable, Values]]:
    keys, tables = zip(*samples, strict=True)
    joined = {
        c.name: np.concatenate([table[c.name] for table in tables]) for c in columns
    }
    return np.concatenate(keys), read_columns(Table(joined, named=True), columns)


def _cuts(values: Floats) -> Floats:
    """Return the lowest value of every cell but the first."""
    known = np.sort(values[np.isfinite(values)])
    if not len(known):
        return known
    sizes = into_cells(known[:, None], 0, BINS)[0].sizes
    ends = np.cumsum(sizes)
    # The sample may have missed rare values next to a block of ties: set it apart.
    firsts, lasts = known[ends - sizes], known[ends - 1]
    heavy = lasts[(firsts == lasts) & (sizes > len(known) / 100)]
    return np.unique(np.r_[known[ends[:-1]], heavy, np.nextafter(heavy, np.inf)])


def _binned(values: Numbers, cuts: Floats) -> Floats:
    """Return each cell's count, and its sum."""
    known = values.known()
    cell_of = np.searchsorted(cuts, known, side="right")
    return np.array(
        [np.bincount(cell_of, w, len(cuts) + 1) for w in (None, known)], float
    )


def _count(
    part: Any, columns: list[Column], cuts: dict[Hashable, Floats]
) -> dict[Hashable, Any]:
    table = Table.read(part, "batch")
    found: dict[Hashable, Any] = {}
    for column in columns:
        values = column.read(table.values(column.name))
        if isinstance(values, Numbers):
            bins = _binned(values, cuts[column.name])
            others = values.n_infinite, values.n_words, values.first_word
            found[column.name] = bins, *others
        else:
            found[column.name] = values.counts()
    return found


def _tally(n_rows: tuple[int, int], x: Floats, y: Floats) -> Tally:
    used = x[0] + y[0] > 0
    (in_x, x_sums), (in_y, y_sums) = x[:, used], y[:, used]
    n_x, n_y, split = int(in_x.sum()), int(in_y.sum()), in_x.astype(np.int32)[None]
    if min(n_x, n_y) < MIN_ROWS:
        return Tally(n_rows, (n_x, n_y), None, split, 0.0)
    means = np.maximum.accumulate((x_sums + y_sums) / (in_x + in_y))
    pooled = PooledSample(means[:, None], (in_x + in_y).astype(np.int64), n_x, n_y)
    distance = float(np.abs(np.cumsum(in_x / n_x - in_y / n_y)).max())
    return Tally(n_rows, (n_x, n_y), pooled, split, min(1.0, distance))
