"""Amounts, shares, durations and times, with no more digits than they need."""

import math
from collections.abc import Sequence

import numpy as np

_SPANS = {"day": 86400, "hour": 3600, "minute": 60, "second": 1, "millisecond": 1e-3}


def figure(number: float, step: float = 0.0) -> str:
    """Write a number with three digits, or enough to show differences of `step`."""
    if not math.isfinite(number):
        return str(number)
    digits = 3
    while digits < 15 and abs(number) >= 10**digits * min(1.0, step / 10 or 1):
        digits += 1
    rounded = float(f"{number:.{digits}g}") + 0.0
    if 1e-9 < abs(rounded) < 1e-3:
        return np.format_float_positional(rounded)
    return f"{rounded:,.15g}"


def figures(numbers: Sequence[float], unit: str | None = None) -> list[str]:
    """Write them with enough digits to differ. `unit` is that of a drift column."""
    gaps = np.diff(np.unique([n for n in numbers if math.isfinite(n)]))
    step = 5 * float(gaps.min()) if len(gaps) else 0.0
    return [amount(float(number), step, unit) for number in numbers]


def percent(share: float) -> str:
    """Near either end, with the digits that keep it off that end."""
    margin = min(share, 1 - share)
    decimals = 0 if margin <= 0 else max(0, math.ceil(-math.log10(margin / 0.0995)))
    return f"{share:.{min(decimals, 6)}%}"


def amount(number: float, step: float, unit: str | None) -> str:
    """As `figure`, in the unit of a drift column."""
    if unit == "percentages":
        return figure(100 * number, 100 * step) + "%"
    if unit == "durations" and number:
        name = next(
            (n for n, span in _SPANS.items() if abs(number) >= 2 * span), "millisecond"
        )
        return f"{figure(number / _SPANS[name], step / _SPANS[name])} {name}s"
    if unit == "times" and abs(number) < 2e11:
        return (
            str(np.datetime64(round(number), "s"))
            .replace("T", " ")
            .removesuffix(" 00:00:00")
        )
    return figure(number, step)
