"""A last row that adds up the others, whatever its label."""

import math

import pyarrow as pa
from pyarrow import compute as pc

# With fewer terms, a last value may be their sum by chance.
_FEWEST_TERMS = 4


def ends_in_totals(table: pa.Table) -> bool:
    """Whether most of the last row's numbers are their column's sum or mean."""
    sums, means, others = 0, 0, 0
    for column in table.columns:
        is_number = pa.types.is_integer(column.type) or pa.types.is_floating(
            column.type
        )
        last = column[-1].as_py()
        if not is_number or last is None or not math.isfinite(last):
            continue
        above = column.slice(0, len(column) - 1).cast(pa.float64(), safe=False)
        total, extremes = pc.sum(above).as_py() or 0, pc.min_max(above).as_py()
        # The fields may be rounded, and the total worked out before that.
        if (
            math.isclose(last, total, rel_tol=2e-3)
            and abs(last)
            > 1.5 * max(map(abs, extremes.values()) if total else [math.inf])
            and pc.sum(pc.not_equal(above, 0)).as_py() >= _FEWEST_TERMS
        ):
            sums += 1
        elif math.isclose(last, pc.mean(above).as_py() or 0, rel_tol=1e-2):
            means += 1
        else:
            others += 1
    return sums > 0 and sums + means > others
