"""Plain facts about a batch, which need no test."""

from collections.abc import Hashable, Mapping

from ..columns import Tally
from ..report import Anomaly
from ._batch import Batch
from ._repeats import Copies, count_copies, repeated_rows

# About how often clean data may show an anomaly, in all its columns together.
_CHANCE = 0.01
FEWEST_ROWS = 10


def find_anomalies(
    batch: Batch, tallies: Mapping[Hashable, Tally], too_few_splits: bool
) -> tuple[Anomaly, ...]:
    """Return the anomalies of a batch of independent rows."""
    found = []
    if batch.n_rows < FEWEST_ROWS:
        found.append(too_few_rows(batch.n_rows))
    elif too_few_splits:
        message = "the tables have too few rows to tell even a large change"
        found.append(Anomaly(None, "few rows", message))
    if (copies := Copies.of(batch.copies)).are_many:
        values = {column.name: column.values for column in batch.columns}
        usual = Copies.of(count_copies(batch.columns, values))
        found += repeated_rows(copies, usual, batch.n_rows / usual.n_rows)
    return (*found, *column_anomalies(batch, tallies))


def too_few_rows(n_rows: int) -> Anomaly:
    message = f"the batch has {n_rows:,} rows, too few to tell even a large change"
    return Anomaly(None, "few rows", message)


def column_anomalies(batch: Batch, tallies: Mapping[Hashable, Tally]) -> list[Anomaly]:
    found = [Anomaly(name, "absent", "the batch lacks it") for name in batch.absent]
    for column in batch.columns:
        name, own = column.name, batch.values.get(column.name)
        if column.is_distinct and own is not None and own.has_collapsed:
            message = (
                f"{own.majority[1] / own.n_known:.0%} of its values are one and the "
                "same, where most of the reference's differ"
            )
            found.append(Anomaly(name, "constant", message))
        if name not in tallies:
            continue
        tally, chance = tallies[name], _CHANCE / len(tallies)
        facts = column.rules.anomalies(tally, column.values, batch.values[name], chance)
        if (
            not tally.n_known[1]
            and tally.n_rows[0]  # a new column has no reference
            and tally.missing_shares[0] ** tally.n_rows[1] <= chance
        ):
            facts["emptied"] = "it is empty in the batch"
        found += [Anomaly(name, kind, message) for kind, message in facts.items()]
    return found
