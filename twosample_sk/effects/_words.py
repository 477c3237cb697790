"""Findings in plain words."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._clusters import Clusters
from ._figures import figure
from ._finding import Finding

_MAX_LISTED = 4

# For a sign of 0 (no one direction), +1 and -1.
_VERBS = {
    "location": ("has moved", "is higher", "is lower"),
    "spread": ("varies differently", "is wider", "is narrower"),
    "tails": (
        "has other extreme values",
        "has a heavier {} tail",
        "has a lighter {} tail",
    ),
    "local shape": ("has bumps or gaps in other places",) * 3,
    "dependence": ("", "has a higher correlation", "has a lower correlation"),
}
_BOTH_TAILS = ("has other extreme values", "has heavier tails", "has lighter tails")


def describe(
    findings: Sequence[Finding], names: Sequence[Any] | None, subject: str
) -> str:
    """Return one clause for each kind of change. Without `names`, none says where."""
    places: dict[tuple[str, int, str], list[tuple[int, ...]]] = {}
    clauses = []
    for finding in findings:
        kind, sign, columns, side, _ = finding
        if kind == "local":
            clauses.append(f"local: {subject} {_local(finding, names)}")
        else:
            places.setdefault((kind, sign, side), []).append(columns)
    for (kind, sign, side), groups in places.items():
        verbs = _BOTH_TAILS if kind == "tails" and not side else _VERBS[kind]
        where = "" if names is None else f" {_where(groups, names)}"
        clauses.append(f"{kind}: {subject} {verbs[sign].format(side)}{where}")
    return (
        "; ".join(clauses) or "the samples differ, but no one kind of change stands out"
    )


def _local(finding: Finding, names: Sequence[Any] | None) -> str:
    if finding.side == "everywhere":
        return "has its rows in other places, within many small regions"
    rows = f"has {'more' if finding.sign > 0 else 'fewer'} rows"
    columns = [] if names is None else [repr(names[c]) for c in finding.columns]
    if finding.side == "apart":
        if columns:
            return f"{rows} whose value in column {columns[0]} does not fit the others"
        return f"{rows} with an unusual combination of values"
    if not columns:
        return f"{rows} in one small region"
    at = (
        f"{figure(v)} in column {c}" for v, c in zip(finding.at, columns, strict=True)
    )
    return f"{rows} near {' and '.join(at)}"


def _where(groups: list[tuple[int, ...]], names: Sequence[Any]) -> str:
    if not groups[0]:
        return "across many columns, a little in each"
    listed = [
        " and ".join(repr(names[c]) for c in group) for group in groups[:_MAX_LISTED]
    ]
    more = f" and {len(groups) - _MAX_LISTED} more" * (len(groups) > _MAX_LISTED)
    if len(groups[0]) == 2:
        return f"between columns {', between '.join(listed)}{more}"
    return f"in column{'s' * (len(groups) > 1)} {', '.join(listed)}{more}"


def describe_categories(
    x: NDArray[Any],
    y: NDArray[Any],
    names: Sequence[Any] | None,
    subject: str,
    clusters: Clusters | None = None,
) -> str:
    """Name the category, in any column, whose share in `y` is most clearly higher."""

    def gains(column: int) -> Iterator[tuple[float, int, Any]]:
        before = Counter(x[:, column])
        for value, count in Counter(y[:, column]).items():
            # On this scale every share has the same sampling error.
            shares = count / len(y), before[value] / len(x)
            yield np.subtract(*np.arcsin(np.sqrt(shares))), column, value

    found = (gain for column in range(x.shape[1]) for gain in gains(column))
    gain, column, value = max(found, key=lambda candidate: candidate[0])
    variance = 1 / len(x) + 1 / len(y)
    if clusters is not None:
        hits = [np.array([[float(v == value)] for v in s[:, column]]) for s in (x, y)]
        of_rows = np.vstack(hits).var() or 1
        variance = max(variance / 4, clusters.variances(*hits).item() / of_rows)
    if gain < 1.5 * math.sqrt(variance):  # three standard errors
        return describe([], names, subject)
    where = "" if names is None else f" {_where([(column,)], names)}"
    return f"categories: {subject} has more of {str(value)!r}{where}"
