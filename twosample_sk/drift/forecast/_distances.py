"""Slow change: how far each column has come from the fitted reference."""

from collections.abc import Hashable, Sequence

import numpy as np

from ..check import Check
from ..columns import Column
from ..ledger import Timeline
from ..periods import Baseline, Part, Profiler
from ..report import Measure
from ._cases import Case
from ._past import Window

# So many of the reference's periods stand for it, and at most so many for the present.
_OF_REFERENCE, _OF_PRESENT = 35, {"hour": 24, "day": 7, "week": 4, "month": 3}


def distances(
    settings: Check,
    timeline: Timeline,
    columns: Sequence[Column],
    window: Window,
    cases: Sequence[Case],
) -> dict[Hashable, tuple[float, Measure | None]]:
    """Return each one's effect against the reference, and its figure that shows it.

    It is of the latest periods, less those of incidents that have recovered.
    """
    order = np.random.default_rng(0).permutation(len(timeline.ordinary))
    reference = [timeline.ordinary[k] for k in np.sort(order[:_OF_REFERENCE])]
    count = _OF_PRESENT[timeline.calendar.noun]
    latest = window.entries[-2 * count :]
    periods = [*reference, *(entry.period for entry in latest)]
    profiles = Profiler(settings.plain(), timeline, periods, Part()).profiles(columns)
    baseline, found = Baseline(reference, timeline.calendar.noun), {}
    past = [case for case in cases if not (case.is_open or case.is_accepted)]
    for key, profile in profiles.items():
        own = [case for case in past if case.key == key or case.is_of_table]
        rows = [
            row
            for row, entry in enumerate(latest, len(reference))
            if not any(case.lasts_at(entry.moment) for case in own)
        ]
        if rows:
            chosen = np.array(rows[-count:])
            measures = baseline.measures(profile.charts, chosen)
            furthest = max(measures, key=lambda own: own.excess, default=None)
            found[key] = baseline.effect(profile, chosen), furthest
    return found
