"""What kind of change lies between two samples that are known to differ.

A test cannot tell, since a pure shift also fires the tests of spread and dependence.
So each sample is summarised by itself, with its own location and then its own scale
taken out, and each summary is compared by its own standard error.
"""

import math
from dataclasses import replace

import numpy as np
from scipy import special

from ..data import Floats, Samples
from ..designs import IndependentRows
from ..engines.omnibus import BINS, ColumnMembers, GroupedColumnMembers
from ._clusters import Clusters
from ._correlations import correlation_influences, correlations
from ._finding import LEVEL, Finding
from ._local import local_change
from ._regions import Regions
from ._summaries import N_WAVES, z_values

# In a huge sample everything differs a little. Name only what is near the main change.
_MINOR = 0.2
# A local change that is this much clearer than any other accounts for them.
_CLEARER = 1.1


def diagnose(
    x: Floats,
    y: Floats,
    clusters: Clusters | None = None,
    regions: Regions | None = None,
) -> list[Finding]:
    """Return the changes that stand out, the clearest first.

    Local ones are looked for if the `regions` of these rows are given.
    """
    n_columns, fewest = x.shape[1], min(len(x), len(y))
    most_df = math.inf if clusters is None else clusters.df
    if most_df < 1:
        return []
    z = np.array([z_values(a, b, clusters) for a, b in zip(x.T, y.T, strict=True)])
    found = []
    for column, own in enumerate(z):
        named = _in_column(own, column, n_columns, fewest, most_df)
        # Groups blur location most, so that a shift may show best in the tails.
        may_have_moved = clusters is not None and np.abs(own[:2]).max() > 2
        if not (named or may_have_moved):
            named = _by_ranks(
                x[:, [column]], y[:, [column]], column, n_columns, clusters
            )
        found += named
    if n_columns > 1:
        found += _in_pairs(x, y, clusters)
    diffuse = [
        _in_all(kind, z[:, k], most_df) for k, kind in enumerate(("location", "spread"))
    ]
    found = found or [(size, finding) for size, finding in diffuse if finding]
    if regions is not None:
        size, local = local_change(regions, clusters)
        # Any change of scale sets some rows apart.
        margin = _CLEARER * (1.4 if local and local.side == "apart" else 1)
        # One region that differs may show in many columns, and in many ways.
        margin *= 0.7 if len({finding.kind for _, finding in found}) > 2 else 1
        if local and (
            not found or size > margin * max(own for own, _ in [*found, *diffuse])
        ):
            return [local]
    return [finding for _, finding in sorted(found, key=lambda pair: -pair[0])]


_Scored = list[tuple[float, Finding]]


def _in_all(kind: str, z: Floats, df: float) -> tuple[float, Finding | None]:
    """Return a z-value for one summary in all the columns, and any finding."""
    squares, total = float(z @ z), float(z.sum())
    common = abs(total) / math.sqrt(len(z))
    size = max(common, math.sqrt(max(0, squares - len(z))))
    alike = abs(total) > 0.8 * np.abs(z).sum()
    clear = _chance(squares, len(z), df) < 4 * LEVEL or (
        alike and common > _threshold(1, df)
    )
    finding = Finding(kind, _sign(total) * alike, (0,) if len(z) == 1 else ())
    return size, finding if clear else None


def _sign(value: float) -> int:
    return 1 if value > 0 else -1


def _chance(squares: float, count: int, df: float) -> float:
    """That of a sum of squared z-values, whose errors have `df` degrees of freedom."""
    if math.isinf(df):
        return float(special.chdtrc(count, squares))
    return float(special.fdtrc(count, df, squares / count))


def _threshold(n_comparisons: int, df: float) -> float:
    return float(-special.stdtrit(max(df, 1), LEVEL / n_comparisons / 2))


def _in_column(
    z: Floats, column: int, n_columns: int, n_rows: int, most_df: float
) -> _Scored:
    size = np.abs(z)
    minor, found = _MINOR * size[np.isfinite(size)].max(initial=0), []

    def note(index: int, kind: str, count: int, df: float, side: str = "") -> bool:
        limit = _threshold(count * n_columns, min(df, most_df))
        if stands_out := size[index] > max(minor, limit):
            sign = 0 if kind == "local shape" else _sign(z[index])
            found.append((size[index], Finding(kind, sign, (column,), side)))
        return bool(stands_out)

    note(0, "location", 1, n_rows - 1)
    note(1, "spread", 1, n_rows - 1)
    tail = int(size[2:5].argmax())
    # A change in the tails bends the waves too.
    if not note(2 + tail, "tails", 3, n_rows / 5, ("upper", "lower", "")[tail]):
        note(5 + int(size[5:].argmax()), "local shape", N_WAVES, n_rows / 2)
    return found


def _by_ranks(
    x: Floats, y: Floats, column: int, n_columns: int, clusters: Clusters | None
) -> _Scored:
    """Find what is too fine or too rare for the summaries, in an unmoved column."""
    samples, members, df = Samples([x, y], None, 0), ColumnMembers, math.inf
    if clusters is not None:
        samples = replace(samples, memberships=clusters.memberships())
        members, df = GroupedColumnMembers, clusters.df
    design = IndependentRows(BINS, allows_any_sizes=True).design(samples, 0)
    outputs = members(design.pooled, design.pooled.values[:, 0]).outputs(
        design.observed
    )
    values = {name: output.item() for name, output in outputs.items()}
    # Each scan behaves like about this many separate looks.
    chances = {
        "tails": 10 * special.chdtrc(1, values["ends"]),
        "local shape": min(
            50 * special.chdtrc(1, values["intervals"]),
            2 * _chance(1.5 * values["fine_waves"], 36, df),  # by its two moments
        ),
    }
    kind = min(chances, key=chances.__getitem__)
    if chances[kind] * n_columns > LEVEL:
        return []
    return [(3.0, Finding(kind, 0, (column,)))]


def _in_pairs(x: Floats, y: Floats, clusters: Clusters | None) -> _Scored:
    """Compare the correlations of each sample's own normal scores."""
    first, second = np.triu_indices(x.shape[1], 1)
    (x_values, x_variances), (y_values, y_variances) = (
        correlations(rows, first, second) for rows in (x, y)
    )
    variances, df = x_variances + y_variances, min(len(x), len(y)) / 2
    if clusters is not None:
        each = map(clusters.variances, *map(correlation_influences, (x, y)))
        variances = np.maximum(variances, np.concatenate(list(each)))
        df = min(df, clusters.df)
    with np.errstate(divide="ignore", invalid="ignore"):
        z = np.nan_to_num((y_values - x_values) / np.sqrt(variances + 1e-12))
    limit = max(_threshold(len(first), df), _MINOR * np.abs(z).max())
    found = [
        (abs(z[k]), Finding("dependence", _sign(z[k]), (int(first[k]), int(second[k]))))
        for k in np.flatnonzero(np.abs(z[:-1]) > limit)
    ]
    if not found and abs(z[-1]) > _threshold(1, df):
        return [(abs(z[-1]), Finding("dependence", _sign(z[-1]), ()))]
    return found
