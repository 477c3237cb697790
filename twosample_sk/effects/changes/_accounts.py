"""Simple accounts of how one column became another, and the misfit that each leaves."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from ...data import Floats
from ._bins import counts_in, edges_of, misfit
from ._finding import Finding, sign_of

_LEVELS = np.linspace(0.05, 0.95, 19)
_NEAR_ONE = np.exp(np.linspace(-0.25, 0.25, 11))
# A value with this share of the rows is told apart from the rest of its column.
_DOMINANT = 0.25
_FEWEST_TIED, _VALUES_TRIED = 3, 4
_TAIL, _WINDOW, _BY_RANKS = 0.2, 4, 0.5
_PART_PRICES = {"lower": 1.5, "upper": 1.5, "": 4, "window": 4}


class Account(NamedTuple):
    """`price` counts its free parameters, and the choices among which it was the best.

    `rest` is the pair of columns with that change undone, if it can be.
    """

    findings: tuple[Finding, ...]
    misfit: float
    price: float
    rest: tuple[Floats, Floats] | None = None


@dataclass(frozen=True, eq=False)
class Pair:
    """Two sorted columns. The bins are cut between the values of `y`."""

    x: Floats
    y: Floats

    @cached_property
    def edges(self) -> Floats:
        return edges_of(self.y)

    @cached_property
    def counts(self) -> tuple[Floats, Floats]:
        return counts_in(self.x, self.edges), counts_in(self.y, self.edges)

    @cached_property
    def misfit(self) -> float:
        return float(misfit(*self.counts))

    @property
    def excess(self) -> float:
        """The misfit beyond what chance gives."""
        return self.misfit - (np.count_nonzero(np.add(*self.counts)) - 1)

    def accounts(self) -> Iterator[Account]:
        for kind in self._maps, self._leanings, self._values, self._caps, self._parts:
            yield from kind()

    def mapped(self, centre: float, factor: float, shift: float) -> tuple[Finding, ...]:
        """Name the map from x to ``centre + factor * (x - centre) + shift``."""
        if abs(factor - 1) < 1e-9:
            return (Finding("location", sign_of(shift)),)
        still = centre + shift / (1 - factor)
        below, above = np.mean(self.x < still), np.mean(self.x > still)
        if min(below, above) > 0.1:
            return (Finding("spread", sign_of(factor - 1)),)
        return (self._moved(sign_of((factor - 1) * (above - below)), still),)

    def _moved(self, sign: int, still: float) -> Finding:
        shares = [np.mean(side == still) for side in (self.x, self.y)]
        if min(shares) < _DOMINANT:
            return Finding("location", sign)
        return Finding("location", sign, side="others", at=(still,))

    @cached_property
    def _modes(self) -> list[tuple[float, float]]:
        """Each side's commonest value, and its share."""
        each = (np.unique(side, return_counts=True) for side in (self.x, self.y))
        return [(float(v[n.argmax()]), n.max() / n.sum()) for v, n in each]

    def _best_map(
        self, centre: float, factors: Floats, shifts: Floats
    ) -> tuple[float, float, float]:
        factors, shifts = (each.ravel() for each in np.meshgrid(factors, shifts))
        edges = centre + (self.edges - centre - shifts[:, None]) / factors[:, None]
        misfits = misfit(counts_in(self.x, edges), self.counts[1])
        best = int(misfits.argmin())
        return float(misfits[best]), float(factors[best]), float(shifts[best])

    def _maps(self) -> Iterator[Account]:
        """A shift, a stretch about some point, or both."""
        x, y = self.x, self.y
        before, after = _quantiles(x), _quantiles(y)
        gaps, (x_mode, share), y_mode = (
            after - before,
            self._modes[0],
            self._modes[1][0],
        )
        # A tie must meet its twin exactly.
        exact = y_mode - x_mode, y[0] - x[0], y[-1] - x[-1]
        shifts = np.r_[
            gaps, np.linspace(np.quantile(gaps, 0.1), np.quantile(gaps, 0.9), 15), exact
        ]
        one, none, median = np.ones(1), np.zeros(1), float(before[9])
        trials = [(0.0, one, shifts, 0.5)]
        centres = {
            median: 1.0,
            (median + after[9]) / 2: 1.2,
            float(x.mean()): 1.5,
            0.0: 1.0,
        } | ({x_mode: 1.0} if share > _DOMINANT else {})
        trials += [
            (c, _factors(x - c, y - c), none, price) for c, price in centres.items()
        ]
        for centre, factors, moves, price in trials:
            if len(factors):
                left, factor, shift = self._best_map(centre, factors, moves)
                rest = centre + factor * (x - centre) + shift, y
                yield Account(self.mapped(centre, factor, shift), left, price, rest)

        factors = _factors(x - median, y - after[9])
        if len(factors):
            reach = (after[13] - after[5]) * 2 / min(len(x), len(y)) ** 0.5
            moves = after[9] - median + reach * np.linspace(-1, 1, 7)
            left, factor, shift = self._best_map(median, factors, moves)
            findings = (
                Finding("location", sign_of(shift)),
                Finding("spread", sign_of(factor - 1)),
            )
            rest = median + factor * (x - median) + shift, y
            yield Account(findings, left, 4, rest)

    def _leanings(self) -> Iterator[Account]:
        """The same values, with weight moved up or outwards, as when a count rises."""
        in_x, in_y = self.counts
        used = in_x + in_y > 0
        yield from _leanings(in_x[used], in_y[used])
        (mode, share), (y_mode, y_share) = self._modes
        if mode == y_mode and min(share, y_share) > _DOMINANT:
            used[np.searchsorted(self.edges, mode)] = False
            whether = misfit(
                *(np.array([c[used].sum(), c[~used].sum()]) for c in self.counts)
            )
            for shifted in list(_leanings(in_x[used], in_y[used]))[:1]:
                finding = self._moved(shifted.findings[0].sign, mode)
                yield Account((finding,), shifted.misfit + float(whether), 1.5)

    def _values(self) -> Iterator[Account]:
        """One value has another share, and all else is as it was."""
        x, y = self.x, self.y
        values = np.union1d(
            *(
                s[_FEWEST_TIED - 1 :][s[_FEWEST_TIED - 1 :] == s[: 1 - _FEWEST_TIED]]
                for s in (x, y)
            )
        )
        in_x, in_y = (
            np.searchsorted(s, values, "right") - np.searchsorted(s, values)
            for s in (x, y)
        )
        gains = misfit(np.c_[in_x, len(x) - in_x], np.c_[in_y, len(y) - in_y])
        for place in np.argsort(-gains)[:_VALUES_TRIED]:
            value = float(values[place])
            rest = x[x != value], y[y != value]
            if min(map(len, rest)) > 0:
                sign = sign_of(in_y[place] / len(y) - in_x[place] / len(x))
                price = _price_of(value, *rest, is_new=not in_x[place] * in_y[place])
                yield self._without(
                    rest, Finding("one value", sign, at=(value,)), price
                )

    def _caps(self) -> Iterator[Account]:
        """One side has all its values beyond some point moved onto that point."""
        x, y = self.x, self.y
        for side, end, cap in ("upper", -1, np.minimum), ("lower", 0, np.maximum):
            limit = float(cap(x[end], y[end]))
            short, long = (y, x) if y[end] == limit else (x, y)
            beyond = long[cap(long, limit) != long]
            # One value alone beyond it is a matter of that value.
            if (
                np.count_nonzero(short == limit) >= _FEWEST_TIED
                and len(beyond)
                and np.ptp(beyond)
            ):
                finding = Finding("cap", 1 if short is y else -1, (), side, (limit,))
                # Far rows beyond a lattice's last value say nothing of a cap.
                gains = np.mean(short == limit) - np.mean(long == limit)
                if gains > len(beyond) / len(long) / 2:
                    yield self._without((cap(x, limit), cap(y, limit)), finding, 0.75)

    def _parts(self) -> Iterator[Account]:
        """Anything may have happened in a tail, in both, in a window, or all over."""
        in_x, in_y = self.counts
        size, places = len(in_x), np.arange(len(in_x))
        # By the side that has the less of it, since a tail may be new.
        below, above = (
            np.minimum(c(in_x) / len(self.x), c(in_y) / len(self.y))
            for c in (np.cumsum, lambda counts: counts[::-1].cumsum()[::-1])
        )
        lower = [places <= k for k in places[below < _TAIL]]
        upper = [places >= k for k in places[above < _TAIL]]
        inner = np.flatnonzero((below > _TAIL / 4) & (above > _TAIL / 4))
        windows = [
            (places >= k) & (places < k + w)
            for k in inner
            for w in range(1, _WINDOW)
            if k + w - 1 in inner
        ]
        pooled = (in_x + in_y) / (len(self.x) + len(self.y))
        windows = [each for each in windows if pooled @ each < 2 * _TAIL]
        options = {
            "lower": lower,
            "upper": upper,
            "": [one | other for one in lower for other in upper],
            "window": windows,
        }
        for side, masks in options.items():
            if not masks:
                continue
            free = np.array(masks)
            prices = 0.8 * (free & (in_x + in_y > 0)).sum(axis=1) + _PART_PRICES[side]
            misfits = misfit(in_x * ~free, in_y * ~free)
            best = int(np.argmin(misfits + 2 * prices))
            finding = self._in_part(side, free[best])
            yield Account((self._lean or finding,), float(misfits[best]), prices[best])
        yield Account((self._lean or self._all_over(),), 0.0, size + 2)

    @cached_property
    def _lean(self) -> Finding | None:
        """If ranks alone show most of the change, it is not one of some small part."""
        in_x, in_y = self.counts
        n, m, both = len(self.x), len(self.y), in_x + in_y
        levels = (both.cumsum() - both / 2) / (n + m) - 0.5
        gap = levels @ (in_y / m - in_x / n)
        chance = levels**2 @ both / (n * m)
        if gap**2 > _BY_RANKS * chance * max(self.excess, len(both)):
            return Finding("location", sign_of(gap))
        return None

    def _all_over(self) -> Finding:
        """Weight that has only moved one way, and not in waves, is one of location."""
        in_x, in_y = self.counts
        gaps = np.cumsum(in_x / len(self.x) - in_y / len(self.y))
        wide = np.flatnonzero(np.abs(gaps) >= np.abs(gaps).max() / 3)
        signs = np.sign(gaps[wide])
        if (
            np.ptp(signs) == 0
            and np.ptp(wide) < len(wide)
            and len(wide) > len(gaps) / 3
        ):
            return Finding("location", sign_of(signs[0]))
        return Finding("local shape", 0)

    def _in_part(self, side: str, bins: np.ndarray) -> Finding:
        if side == "window":
            first, last = np.flatnonzero(bins)[[0, -1]]
            return Finding(
                "local shape", 0, at=tuple(self.edges[[first - 1, last]].tolist())
            )
        # The further out a bin is, the more it counts.
        in_x, in_y = self.counts
        both = in_x + in_y
        levels = (both.cumsum() - both / 2 + 0.5) / (both.sum() + 1)
        gaps = (in_y / len(self.y) - in_x / len(self.x)) * bins * ndtri(levels) ** 4
        halves = gaps[levels < 0.5].sum(), gaps[levels >= 0.5].sum()
        one_way = side or halves[0] * halves[1] > 0
        return Finding("tails", sign_of(sum(halves)) if one_way else 0, (), side)

    def _without(
        self, rest: tuple[Floats, Floats], finding: Finding, price: float
    ) -> Account:
        left = misfit(*(counts_in(side, self.edges) for side in rest))
        return Account((finding,), float(left), price, rest)


def _quantiles(ordered: Floats) -> Floats:
    return ordered[(_LEVELS * len(ordered)).astype(int)]


def _price_of(value: float, x: Floats, y: Floats, is_new: bool) -> float:
    """`x` and `y` are the other values. A new, far one speaks for itself."""
    low, high = min(x[0], y[0]), max(x[-1], y[-1])
    if low < value < high:
        return 0.5 if value == 0 else 1.5
    if not is_new:
        return 1.25
    # A count that has moved up by one lacks its lowest value too.
    steps = np.diff(np.unique(y))
    is_next = len(steps) > 1 and max(low - value, value - high) <= steps.min() * 1.001
    return 3 if is_next else -1.5


def _factors(x: Floats, y: Floats) -> Floats:
    """Return likely ratios of the sizes of two centred columns."""
    x, y = (np.sort(np.abs(side[side != 0])) for side in (x, y))
    if not (len(x) and len(y)):
        return np.empty(0)
    ratios = _quantiles(y) / _quantiles(x)
    return np.r_[ratios, y[-1] / x[-1], np.median(ratios[6:]) * _NEAR_ONE]


def _leanings(in_x: Floats, in_y: Floats) -> Iterator[Account]:
    """Shift, and then stretch, the normal quantiles of the bins' edges."""
    if len(in_x) < 2 or not (in_x.any() and in_y.any()):
        return
    before, after = (
        ndtri((c.cumsum()[:-1] + 0.25) / (c.sum() + 0.5)) for c in (in_x, in_y)
    )
    shifts = np.linspace(min(before - after), max(before - after), 41)[:, None]
    factors = np.geomspace(1 / 4, 4, 81)[:, None]
    for kind, edges, changes in (
        ("location", before - shifts, shifts),
        ("spread", before / factors, factors - 1),
    ):
        shares = np.diff(ndtr(edges), prepend=0, append=1)
        misfits = misfit(in_x.sum() * shares, in_y)
        best = int(misfits.argmin())
        yield Account(
            (Finding(kind, sign_of(changes[best, 0])),), float(misfits[best]), 1.5
        )
