"""What kind of change lies between two samples that are known to differ.

A test cannot tell, since a pure shift also fires the tests of spread and dependence.
So each sample is summarised by itself, with its own location and then its own scale
taken out, and each summary is compared by its own standard error.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from ..core.cells import pool_into_cells
from ..data import Floats
from ..engines.omnibus import BINS, ColumnMembers, row_scores

# The chance of naming one kind of change, in any column, when it is not there.
_LEVEL = 0.005
# In a huge sample everything differs a little. Name only what is near the main change.
_MINOR = 0.2
_MAX_BLOCKS = 4000
_WAVES = np.arange(3, 11)


class Finding(NamedTuple):
    """`sign` is positive where Y has more. `columns` is empty for a diffuse change."""

    kind: str
    sign: int
    columns: tuple[int, ...]
    side: str = ""


def diagnose(x: Floats, y: Floats) -> list[Finding]:
    """Return the changes that stand out, the clearest first."""
    n_columns, fewest = x.shape[1], min(len(x), len(y))
    z = np.array([_z_values(a, b) for a, b in zip(x.T, y.T, strict=True)])
    found = [
        scored
        for column in range(n_columns)
        for scored in _in_column(z[column], column, n_columns, fewest)
        or _by_ranks(x[:, [column]], y[:, [column]], column, n_columns)
    ]
    if n_columns > 1:
        found += _in_pairs(x, y)
    if not found:
        for kind, values in ("location", z[:, 0]), ("spread", z[:, 1]):
            if special.chdtrc(n_columns, values @ values) < 4 * _LEVEL:
                alike = abs(values.sum()) > 0.8 * np.abs(values).sum()
                columns = (0,) if n_columns == 1 else ()
                found.append((0.0, Finding(kind, _sign(values.sum()) * alike, columns)))
    return [finding for _, finding in sorted(found, key=lambda pair: -pair[0])]


_Scored = list[tuple[float, Finding]]


def _sign(value: float) -> int:
    return 1 if value > 0 else -1


def _threshold(n_comparisons: int, df: float) -> float:
    return float(-special.stdtrit(max(df, 1), _LEVEL / n_comparisons / 2))


def _in_column(z: Floats, column: int, n_columns: int, n_rows: int) -> _Scored:
    size = np.abs(z)
    minor, found = _MINOR * size[np.isfinite(size)].max(initial=0), []

    def note(index: int, kind: str, count: int, df: float, side: str = "") -> bool:
        if stands_out := size[index] > max(minor, _threshold(count * n_columns, df)):
            sign = 0 if kind == "local shape" else _sign(z[index])
            found.append((size[index], Finding(kind, sign, (column,), side)))
        return bool(stands_out)

    note(0, "location", 1, n_rows - 1)
    note(1, "spread", 1, n_rows - 1)
    tail = int(size[2:5].argmax())
    # A change in the tails bends the waves too.
    if not note(2 + tail, "tails", 3, n_rows / 5, ("upper", "lower", "")[tail]):
        note(5 + int(size[5:].argmax()), "local shape", len(_WAVES), n_rows / 2)
    return found


def _by_ranks(x: Floats, y: Floats, column: int, n_columns: int) -> _Scored:
    """Find what is too fine or too rare for the summaries, in an unmoved column."""
    pooled, split = pool_into_cells(x, y, BINS)
    outputs = ColumnMembers(pooled, pooled.values[:, 0]).outputs(split)
    values = {name: output.item() for name, output in outputs.items()}
    # Each scan behaves like about this many separate looks.
    chances = {
        "tails": 10 * special.chdtrc(1, values["ends"]),
        "local shape": min(
            50 * special.chdtrc(1, values["intervals"]),
            2 * special.chdtrc(16, values["fine_waves"]),
        ),
    }
    kind = min(chances, key=chances.__getitem__)
    if chances[kind] * n_columns > _LEVEL:
        return []
    return [(3.0, Finding(kind, 0, (column,)))]


def _z_values(x: Floats, y: Floats) -> Floats:
    """Compare location, spread, the upper, lower and both tails, and the waves."""
    both = np.sort(x), np.sort(y)
    centre = both[0][len(x) // 2]
    unit = max(abs(end - centre) for values in both for end in values[[0, -1]]) or 1
    (x_values, x_variances), (y_values, y_variances) = (
        _summaries((values - centre) / unit) for values in both
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        z = (y_values - x_values) / np.sqrt(x_variances + y_variances)
    # A gap within rounding is none, and a constant has no shape.
    alike = np.isclose(x_values, y_values, rtol=1e-9, atol=0)
    return np.where(alike | np.isnan(z), 0, z)


def _summaries(ordered: Floats) -> tuple[Floats, Floats]:
    """Return weighted means of the quantiles, and their variances by influence."""
    n_rows = len(ordered)
    edges = np.linspace(0, n_rows, min(n_rows, _MAX_BLOCKS) + 1).round().astype(int)
    base = ordered[n_rows // 2]
    quantiles = np.add.reduceat(ordered - base, edges[:-1]) / np.diff(edges)
    masses = np.diff(_weight_integrals(edges / n_rows), axis=1)
    densities = masses * n_rows / np.diff(edges)
    steps = (densities[:, 1:] + densities[:, :-1]) / 2 * np.diff(quantiles)
    values = masses @ quantiles
    influences = np.pad(steps.cumsum(axis=1), [(0, 0), (1, 0)])
    values[0] += base
    # Shapes are measured in the last summary, the inner spread, which no tail can move.
    with np.errstate(divide="ignore", invalid="ignore"):
        values[2:-1] /= values[-1]
        influences[2:-1] -= np.outer(values[2:-1], influences[-1])
        influences[2:-1] /= values[-1]
        return values[:-1], influences[:-1].var(axis=1) / (n_rows - 1)


def _weight_integrals(u: Floats) -> Floats:
    """Return each summary's weight up to the levels u. All but the first add to 0."""
    # Weights that end short of the extremes need no moments. Only the tails go further.
    t = ((u - 0.03) / 0.94).clip(0, 1)
    middle, bump = t * t * (3 - 2 * t), (t * (1 - t)) ** 2
    inner = ((u - 0.12) / 0.76).clip(0, 1)
    upper, lower = (10 * u - 9).clip(0) - inner, inner - (10 * u).clip(max=1)
    waves = np.sin(np.pi * np.outer(_WAVES, t)) * t * (1 - t)
    return np.vstack(
        [middle, -bump, upper, lower, upper + lower, waves, inner * (inner - 1)]
    )


def _in_pairs(x: Floats, y: Floats) -> _Scored:
    """Compare the correlations of each sample's own normal scores."""
    first, second = np.triu_indices(x.shape[1], 1)
    (x_values, x_variances), (y_values, y_variances) = (
        _correlations(rows, first, second) for rows in (x, y)
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        z = np.nan_to_num(
            (y_values - x_values) / np.sqrt(x_variances + y_variances + 1e-12)
        )
    df = min(len(x), len(y)) / 2
    limit = max(_threshold(len(first), df), _MINOR * np.abs(z).max())
    found = [
        (abs(z[k]), Finding("dependence", _sign(z[k]), (int(first[k]), int(second[k]))))
        for k in np.flatnonzero(np.abs(z[:-1]) > limit)
    ]
    if not found and abs(z[-1]) > _threshold(1, df):
        return [(abs(z[-1]), Finding("dependence", _sign(z[-1]), ()))]
    return found


def _correlations(
    rows: Floats, first: np.ndarray, second: np.ndarray
) -> tuple[Floats, Floats]:
    """Return each pair's correlation and then their mean, with the variances."""
    n_rows, n_columns = rows.shape
    scores = row_scores(rows)
    scores[:, ~scores.any(axis=0)] = np.nan  # a constant correlates with nothing
    r, squares, cubes = (
        (scores**a).T @ scores**b / n_rows for a, b in ((1, 1), (2, 2), (3, 1))
    )
    fourth = np.diag(squares)
    variances = squares - r * (cubes + cubes.T)
    variances += r**2 / 4 * (fourth[:, None] + fourth + 2 * squares)
    # Rare categories can make the estimate far too small.
    variances = np.maximum(variances, (1 - r**2) ** 2)
    by_row = np.nansum(scores, axis=1) ** 2 - np.nansum(scores**2, axis=1)
    by_row /= n_columns * (n_columns - 1)
    return (
        np.r_[r[first, second], by_row.mean()],
        np.r_[variances[first, second], by_row.var()] / (n_rows - 1),
    )
