"""Plain facts about a batch, which need no test."""

from collections.abc import Hashable, Mapping

from ..columns import Tally
from ..report import Anomaly
from ._batch import Batch
from ._repeats import repeated_rows

# About how often clean data may show an anomaly, in all its columns together.
_CHANCE = 0.01
_FEWEST_ROWS = 10


def find_anomalies(
    batch: Batch, tallies: Mapping[Hashable, Tally], too_few_splits: bool
) -> tuple[Anomaly, ...]:
    found = []
    if batch.n_rows < _FEWEST_ROWS or too_few_splits:
        message = (
            f"the batch has {batch.n_rows:,} rows, too few to tell even a large change"
        )
        if batch.n_rows >= _FEWEST_ROWS:
            message = "the tables have too few rows to tell even a large change"
        found.append(Anomaly(None, "few rows", message))
    if message := repeated_rows(batch.columns, batch.copies, batch.n_rows):
        found.append(Anomaly(None, "repeated rows", message))
    found += [Anomaly(name, "absent", "the batch lacks it") for name in batch.absent]
    for column in batch.columns:
        if (name := column.name) in tallies:
            sides = column.values, batch.values[name]
            facts = column.rules.anomalies(
                tallies[name], *sides, _CHANCE / len(tallies)
            )
            found += [Anomaly(name, kind, message) for kind, message in facts.items()]
    return tuple(found)
