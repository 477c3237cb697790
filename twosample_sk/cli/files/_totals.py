"""A last row that adds up the others, whatever its label."""

import math

import pyarrow as pa
from pyarrow import compute as pc

# With fewer terms, a last value may be their sum by chance.
_FEWEST_TERMS = 4


def ends_in_totals(table: pa.Table) -> bool:
    """Whether most of the last row's numbers are their column's sum or mean."""
    columns = list(filter(_ends_in_a_number, table.columns))
    # A glance at the first rows spares most tables the sums.
    if not any(
        _towers_over(c[-1].as_py(), c.slice(0, min(1000, len(c) - 1))) for c in columns
    ):
        return False
    sums, means, others = 0, 0, 0
    for column in columns:
        last = column[-1].as_py()
        above = column.slice(0, len(column) - 1).cast(pa.float64(), safe=False)
        # The fields may be rounded, and the total worked out before that.
        if (
            math.isclose(last, pc.sum(above).as_py() or 0, rel_tol=2e-3)
            and _towers_over(last, above)
            and pc.sum(pc.not_equal(above, 0)).as_py() >= _FEWEST_TERMS
        ):
            sums += 1
        elif math.isclose(last, pc.mean(above).as_py() or 0, rel_tol=1e-2):
            means += 1
        else:
            others += 1
    return sums > 0 and sums + means > others


def _ends_in_a_number(column: pa.ChunkedArray) -> bool:
    is_number = pa.types.is_integer(column.type) or pa.types.is_floating(column.type)
    return is_number and column[-1].is_valid and math.isfinite(column[-1].as_py())


def _towers_over(value: float, column: pa.ChunkedArray) -> bool:
    return abs(value) > 1.5 * (pc.max(pc.abs(column)).as_py() or 0)
