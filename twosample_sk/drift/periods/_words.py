"""One thing that is watched, in some periods, as figures and words."""

import numpy as np

from ...data import Floats, Integers
from ..columns import Profile, Series
from ..report import Measure

_ORDINARY = [0.025, 0.975]


def measure(series: Series, chosen: Integers, ordinary: Integers) -> Measure | None:
    own, usual = (
        values[np.isfinite(values)]
        for values in (series.values[chosen], series.values[ordinary])
    )
    if not (len(own) and len(usual)):
        return None
    low, high = np.quantile(usual, _ORDINARY, method="nearest")
    return Measure.of(series.title, own.mean(), low, high, series.is_share, series.unit)


def changes(
    profile: Profile, z_values: Floats, chosen: Integers, ordinary: Integers, noun: str
) -> list[str]:
    """Name the clearest feature, and the plainest figure that is far out too."""
    clearest = profile.features[int(np.abs(z_values).argmax())].series
    if clearest.role == "missing" and (
        plain := measure(profile.features[0].series, chosen, ordinary)
    ):
        clearest = profile.features[0].series if plain.excess else clearest
    first, *charts = (measure(s, chosen, ordinary) for s in (clearest, *profile.charts))
    far = [m for m in charts if m and m.title != clearest.title and _is_far(m)]
    named = [m for m in (first, max(far, key=lambda m: m.excess, default=None)) if m]
    return [
        f"{m.title}: {m.shown(m.value)}; ordinary {noun}s have {m.ordinary}"
        for m in named
    ]


def _is_far(found: Measure) -> bool:
    gap = max(found.value - found.high, found.low - found.value)
    return found.excess > 0.25 and not (found.is_share and gap < 0.02)


def effect(profile: Profile, chosen: Integers, ordinary: Integers) -> float:
    """Return the distance from the ordinary periods, beyond that of a usual one."""
    count = len(profile.features[0].values)
    if profile.cells is None:
        return max(_of_figure(f.series, chosen, ordinary) for f in profile.features)
    some = ordinary[:: len(ordinary) // 200 + 1]
    rows = np.zeros((1 + len(some), count))
    rows[0, chosen], rows[np.arange(1, len(rows)), some] = 1 / len(chosen), 1
    own, *others = profile.distances(rows, ordinary)
    usual = float(np.median(others))
    return float(np.clip((own - usual) / max(1 - usual, 1e-9), 0, 1))


def _of_figure(series: Series, chosen: Integers, ordinary: Integers) -> float:
    """Of a row count, its change as a share of the larger. Of a correlation, half."""
    if (found := measure(series, chosen, ordinary)) is None:
        return 0.0
    nearest = min(max(found.value, found.low), found.high)
    is_correlation = series.role == "correlation"
    unit = (
        2 if is_correlation else found.is_share or max(abs(found.value), abs(nearest))
    )
    return min(1.0, abs(found.value - nearest) / (unit or 1))
