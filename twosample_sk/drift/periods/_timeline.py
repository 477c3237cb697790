"""The reference's periods, and how a batch is cut to match them."""

import math
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...data import Floats, Table
from ..columns import Column
from ._calendar import Calendar, Cut
from ._stretch import MOST_ROWS, WHOLE, Stretch

# A period is part-finished if its rows stop this much of it before others' do.
_SLACK = 0.1


@dataclass(frozen=True, eq=False)
class Timeline:
    """`reference` has no values, since the detector's columns hold them.

    An ordinary period's rows begin before `limits[0]` and end after `limits[1]`.
    """

    calendar: Calendar
    reference: Stretch
    limits: tuple[float, float]
    notes: tuple[str, ...]

    @classmethod
    def of(
        cls,
        table: Table,
        columns: Sequence[Column],
        time: Hashable,
        period: str | None,
        alpha: float,
        rng: np.random.Generator,
    ) -> "Timeline":
        calendar = Calendar.of(table, time, period)
        cut, noun = calendar.cut(table), calendar.noun
        if 2 * np.count_nonzero(cut.counts == 1) > len(cut.labels) > 1:
            longer = "a longer period" if period else 'period, such as period="day"'
            raise ValueError(
                f"Most of the {len(cut.labels):,} periods of {time!r} have one row, so "
                f"they have no distribution to compare. Give {longer}."
            )
        tested = [column for column in columns if not column.is_skipped]
        reference, notes = Stretch.of({c.name: c.values for c in tested}, cut), []
        ends = _ends(cut)
        limits = _limits(ends)
        whole = np.ones(len(cut.labels), dtype=bool)
        if len(whole):
            whole[0] &= not ends[0, 0] > limits[0]
            whole[-1] &= not ends[1, -1] < limits[1]
        require_periods(int(whole.sum()), noun, alpha)
        reference = replace(reference.only(whole).thinned(tested, rng), values={})

        first, last, zone = reference.labels[0], reference.labels[-1], calendar.zone
        notes.append(
            f"The reference has {whole.sum():,} {noun}s, from {first} to {last}"
            + f", in the time zone {zone}" * (zone is not None)
            + f"; {cut.n_skipped:,} between them have no rows, and do not count"
            * (cut.n_skipped > 0)
            + "."
        )
        if not whole.all():
            left = " and ".join(np.array(cut.labels)[~whole])
            notes.append(f"The reference has only part of {left}, which was left out.")
        notes += _about_rows(cut, "reference", "were left out")
        return cls(calendar, reference, limits, tuple(notes))

    def cut(
        self,
        table: Table,
        values: dict[Hashable, Any],
        counts: Counter[str] | None = None,
    ) -> tuple[Stretch, list[str]]:
        """Return a batch's periods, and notes. `counts` is for a sample."""
        cut, noun = self.calendar.cut(table), self.calendar.noun
        notes = list(cut.notes)
        if len(cut.labels) > 1:
            notes += _about_rows(cut, "batch", "were left out")
        else:
            notes += _about_rows(cut, "batch", f"were taken to be of the same {noun}")
            cut = cut._replace(
                period_of=np.zeros_like(cut.period_of), labels=cut.labels or ("",)
            )
        stretch = Stretch.of(values, cut)
        if counts is not None:
            each = [counts[label] for label in cut.labels]
            stretch = replace(
                stretch, n_rows=np.array(each if each[1:] else [counts.total()])
            )
        if shared := sorted(set(cut.labels) & set(self.reference.labels)):
            notes.append(f"The reference has rows of {shared[0]} too.")
        if self.calendar.time not in table.sources:
            notes.append(
                f"The batch has no {self.calendar.time!r}, and was taken for one "
                f"{noun}."
            )

        stretch, about_parts = self._without_parts(stretch, _ends(cut))
        return stretch, notes + about_parts

    def _without_parts(
        self, stretch: Stretch, ends: Floats
    ) -> tuple[Stretch, list[str]]:
        """Leave out a first or last period that is not whole, if another is."""
        spans, count = {}, len(stretch.labels)
        for index in {0, count - 1}:
            first, last = ends[:, index].tolist()
            late = index == 0 and first > self.limits[0]
            early = index == count - 1 and last < self.limits[1]
            span = first if late else 0.0, last if early else 1.0
            # Far more rows than those hours have are a whole period, stamped coarsely.
            if (
                span != WHOLE
                and stretch.n_rows[index]
                <= 3 * self.reference.within(span).n_rows.mean()
            ):
                spans[index] = span
        if not spans:
            return stretch, []
        whole = ~np.isin(np.arange(count), list(spans))
        said = (
            "The batch has only part of "
            f"{' and '.join(np.array(stretch.labels)[~whole])}"
        )
        if whole.any():
            return stretch.only(whole), [f"{said}, which was left out."]
        kept = int(stretch.n_rows.argmax())
        part = replace(stretch.only(np.arange(count) == kept), span=spans[kept])
        return part, [
            f"{said}. {self.label(part)} was compared with the same part of other "
            f"{self.calendar.noun}s."
        ]

    def label(self, stretch: Stretch) -> str | None:
        first, last = stretch.labels[0], stretch.labels[-1]
        if stretch.span != WHOLE:
            return f"{first} ({stretch.span[0]:.0%} to {stretch.span[1]:.0%} of it)"
        return (first if first == last else f"{first} to {last}") or None


def require_periods(count: int, noun: str, alpha: float) -> None:
    needed = max(3, math.ceil(round(1 / alpha, 9)) - 1)
    if count < needed:
        raise ValueError(
            f"The reference has {count} whole {noun}(s), and needs at least {needed}: "
            f"beside fewer, no {noun} can be unusual at alpha={alpha:g}. Use a longer "
            "reference, a shorter period or a larger alpha."
        )


def _about_rows(cut: Cut, side: str, fate: str) -> list[str]:
    notes = []
    if count := np.count_nonzero(cut.period_of < 0):
        notes.append(f"{count:,} row(s) of the {side} have no time, and {fate}.")
    if cut.counts.max(initial=0) > MOST_ROWS:
        notes.append(
            f"Of the {side}'s large periods, about {MOST_ROWS:,} random rows each "
            "are compared."
        )
    return notes


def _ends(cut: Cut) -> Floats:
    """Return the phases of each period's first row, and of its last."""
    ends, known = np.full((2, len(cut.labels)), np.nan), cut.period_of >= 0
    for end, extreme in zip(ends, (np.fmin, np.fmax), strict=True):
        extreme.at(end, cut.period_of[known], cut.phases[known].astype(float))
    return ends


def _limits(ends: Floats) -> tuple[float, float]:
    if not ends.size or np.isnan(ends).any():
        return 1.0, 0.0
    # Periods with few rows begin and end anywhere, and then need a wider margin.
    early, late = np.quantile(ends, [0.1, 0.9], axis=1)
    margins = np.maximum(_SLACK, 2 * (late - early))
    return float(late[0] + margins[0]), float(early[1] - margins[1])
