"""How surprising the last period of a forecast is, in each thing that is watched."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from ...data import Floats, Integers
from ..segments import SEGMENT_SHARE
from ._cases import NO_ROWS, Case
from ._errors import SPANS, lasting
from ._events import margins
from ._forecast import Forecast
from ._recovery import Step
from ._regimes import Mask
from ._smoothing import LONG_GAP
from ._tail import Tail

# A further break in a column must be this many times the bar, and this many times the
# surprises that the first one has given lately.
_OVER_BAR, _OVER_RECENT = 1.5, 2.0
# The start of a break is such a surprise for this many periods, until others are known.
_SETTLING = 2
# Figures have moved with a break if one of their like did by this many deviations.
_MOVED = 3.0


class Surprise(NamedTuple):
    """The clearest figure is at `place`, and shows over the last `span` periods."""

    pvalue: float
    adjusted: float
    place: int
    span: int


class Surprises:
    """`today` has each figure's score in the last period, apart from known breaks.

    Scores are departures in standard deviations, times their `weights`. Those of the
    segments are scaled to take their share of the `rate`, at the same `bar`.
    """

    def __init__(self, forecast: Forecast, rate: float) -> None:
        self.forecast, regimes = forecast, forecast.regimes
        is_added = ~(regimes.unfit | regimes.onsets)
        singles = forecast.sizes(forecast.z_values)
        sums = forecast.sizes(lasting(forecast.z_values, is_added))
        scores = np.maximum(singles, sums.max(axis=0))
        is_judged = np.isfinite(forecast.z_values) & ~regimes.unfit
        self._past, self._is_judged = (scores * is_judged)[:-1], is_judged[:-1]
        in_segment = forecast.figures.in_segment
        known = forecast.heaviness[~in_segment & np.isfinite(forecast.heaviness)]
        self._heaviness = heaviness = float(known.mean()) if len(known) else 1.0
        self._share = 1 - SEGMENT_SHARE if in_segment.any() else 1.0
        self._tail = self._tail_of(~in_segment, heaviness)
        self.bar, self.segment_weight = self._tail.bar(self._share * rate), 1.0
        if in_segment.any():
            own_bar = self._tail_of(in_segment, 1.0).bar(SEGMENT_SHARE * rate)
            self.segment_weight = min(1.0, self.bar / own_bar)
        self.weights = np.where(in_segment, self.segment_weight, 1.0)
        self._past *= self.weights

        self._by_span = np.vstack([singles[-1], sums[:, -1]]) * self.weights
        plain = self._tail_of(~in_segment, 1.0)
        self._by_span[0] /= margins(forecast, self._past, self._tail, plain)
        singles *= self.weights
        for case in forecast.cases:
            self._discount(case, singles)
        self.today: Floats = self._by_span.max(axis=0)

    def of(self, key: Hashable) -> Surprise | None:
        """Return None if none of its figures can be judged yet."""
        if not self.forecast.is_judged(key):
            return None
        return self.among(self.forecast.places[key])

    def among(self, own: Integers) -> Surprise:
        """Return the surprise in the figures at some places."""
        place = int(own[self.today[own].argmax()])
        score, by_span = float(self.today[place]), self._by_span[:, place]
        adjusted = min(1.0, self._tail.pvalue(score) / self._share)
        pvalue = min(self._tail_of(own, self._heaviness).pvalue(score), adjusted)
        return Surprise(pvalue, adjusted, place, (1, *SPANS)[int(by_span.argmax())])

    def _tail_of(self, places: Integers | Mask, heaviness: float) -> Tail:
        rows = self._is_judged[:, places].any(axis=1)
        scores = self._past[:, places][rows].max(axis=1, initial=0)
        return Tail(scores, heaviness)

    def _discount(self, case: Case, singles: Floats) -> None:
        """Set to 0 the scores that a case explains, while it is open or new."""
        forecast, window = self.forecast, self.forecast.window
        first, last = window.row_of(case.start), len(window) - 1
        is_new = case.is_accepted and last - first <= LONG_GAP
        if case.kind == NO_ROWS or first >= last or not (case.is_open or is_new):
            return
        step, cover = Step.of(case, forecast), forecast.covers[case]
        self._by_span[1:, cover] = 0
        scores = self._by_span[0]
        if window.keys[-1] - window.keys[first] < forecast.cycles[-1].length:
            # After a step, the old seasons may not hold.
            seasons = np.nan_to_num(forecast.effects[-1] / forecast.deviations[-1])
            has_moved = cover & (singles[first] > _MOVED)
            scores[has_moved] = (scores - np.abs(seasons))[has_moved].clip(0)

        roles = np.array([figure.role for figure in forecast.figures.figures])
        recent = slice(max(first + (last - first > _SETTLING), last - LONG_GAP), last)
        opened = slice(first, max(first, window.row_of(case.opened)) + 1)
        is_mending = case.is_open and step.is_mending(forecast)
        for own in forecast.places.values():
            own = own[cover[own]]
            for group in own[roles[own] == "missing"], own[roles[own] != "missing"]:
                is_witness = np.isin(group, step.witnesses).any()
                if is_witness or singles[opened, group].max(initial=0) > _MOVED:
                    lately = singles[recent, group].max(initial=0)
                    least = max(_OVER_BAR * self.bar, _OVER_RECENT * lately)
                    # A tie that a fault has made may hop from value to value.
                    is_further = (scores[group] > least) & (roles[group] != "bin")
                    is_tie = roles[group] == "tie"
                    if singles[opened, group[is_tie]].max(initial=0) > _MOVED:
                        is_further &= ~is_tie
                    scores[group] *= is_further & (not (is_mending and is_witness))
