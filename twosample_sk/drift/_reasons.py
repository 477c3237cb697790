"""A column's change in plain words."""

import numpy as np

from ..core._types import Floats
from ..methods.omnibus._diagnostics import diagnose
from ..methods.omnibus._words import describe
from ._bounds import tail_bounds
from ._tally import Tally
from ._values import Numbers, Values

_MAX_NAMED = 3
_NOTABLE = 0.005
_FIGURES = {
    "location": ("median", [0.5]),
    "spread": ("middle half", [0.25, 0.75]),
    "tails": ("middle 98%", [0.01, 0.99]),
}


def reason(
    tally: Tally, reference: Values, batch: Values, significant: bool
) -> list[str]:
    """Return what changed, if the test says so, and what is worth knowing anyway."""
    changes = []
    if significant:
        missing = np.subtract(tally.n_rows, tally.n_known)
        if (
            tail_bounds(missing[:1], missing.sum(keepdims=True), *tally.n_rows)
            < _NOTABLE
        ):
            changes.append("missing values went " + _from_to(*tally.missing_shares))
        if tally.pooled is not None and tally.categories is not None:
            changes += _moved_categories(tally)
        elif (
            isinstance(reference, Numbers)
            and isinstance(batch, Numbers)
            and tally.pooled
        ):
            changes += _moved_numbers(reference.known(), batch.known())
    changes += _new_categories(tally)
    if significant and not changes:
        changes.append("the values differ, but no one kind of change stands out")
    return changes + _remarks(tally, reference, batch)


def _from_to(before: float, after: float) -> str:
    return f"from {before:.1%} to {after:.1%}"


def _quoted(text: str) -> str:
    return repr(text if len(text) <= 60 else text[:57] + "...")


def _moved_numbers(x: Floats, y: Floats) -> list[str]:
    # A sample of a huge batch may hold too few of a column's known values.
    findings = diagnose(x[:, None], y[:, None]) if min(len(x), len(y)) > 1 else []
    if not findings:
        return []
    first, *others = (describe([finding], None, "the batch") for finding in findings)
    if findings[0].kind in _FIGURES:
        name, levels = _FIGURES[findings[0].kind]
        ends = [np.quantile(values, levels) for values in (x, y)]
        # Enough digits to tell them apart, as timestamps and small shifts need.
        for digits in range(3, 13):
            before, after = (
                " to ".join(f"{q:,.{digits}g}" for q in end) for end in ends
            )
            if before != after:
                return [f"{first} ({name} was {before}, is {after})", *others]
    return [first, *others]


def _moved_categories(tally: Tally) -> list[str]:
    assert tally.categories is not None
    (x, y), (n_x, n_y) = tally.counts, tally.n_known
    bounds = np.where(x > 0, tail_bounds(x, x + y, n_x, n_y), 1)
    return [
        f"{_quoted(tally.categories[k])} {'went' if y[k] else 'vanished,'} "
        + _from_to(x[k] / n_x, y[k] / n_y)
        for k in np.argsort(bounds, kind="stable")[:_MAX_NAMED]
        if bounds[k] < _NOTABLE
    ]


def _new_categories(tally: Tally) -> list[str]:
    if tally.pooled is None or tally.categories is None:
        return []
    x, y = tally.counts
    new = np.flatnonzero(x == 0)
    if not len(new):
        return []
    names = [
        _quoted(tally.categories[k])
        for k in new[np.argsort(-y[new], kind="stable")][:_MAX_NAMED]
    ]
    more = f" and {len(new) - _MAX_NAMED} more" * (len(new) > _MAX_NAMED)
    count = int(y[new].sum())
    return [
        f"new {'category' if len(new) == 1 else 'categories'} {', '.join(names)}{more} "
        f"in {count:,} row{'s' * (count > 1)} ({count / tally.n_rows[1]:.1%})"
    ]


def _remarks(tally: Tally, reference: Values, batch: Values) -> list[str]:
    remarks = []
    sides = zip(("reference", "batch"), (reference, batch), tally.n_known, strict=True)
    for side, values, n_known in sides:
        if n_known < 2 and not (side == "batch" and tally.n_known[0] < 2):
            amount = "only one value" if n_known else "only missing values"
            remarks.append(
                f"the {side} has {amount}, so just the missing share is tested"
            )
        if not isinstance(values, Numbers):
            continue
        if n_infinite := values.n_infinite:
            remarks.append(f"{n_infinite:,} infinite in the {side}, counted as missing")
        if values.n_words:
            remarks.append(
                f"{values.n_words:,} in the {side} not numeric, such as "
                f"{_quoted(values.first_word)}, counted as missing"
            )
    return remarks
