"""The verdict on each thing that is watched, for one choice of periods."""

from collections.abc import Hashable, Mapping
from functools import partial

import numpy as np

from ...data import Integers
from ..columns import Column
from ..report import ColumnReport, Course, Segment
from ..segments import Finding
from ..summaries import Figures, Profile
from ._baseline import Baseline
from ._departures import Departures
from ._profiles import Profiler
from ._segments import Locator, Scores, factor_of, is_charted

# In placing a change, a figure is significant if few ordinary periods have a larger one
# in any column. Some rows are ordinary if few have one in theirs.
_IN_ANY_COLUMN, _IN_ITS_COLUMN = 0.03, 0.02


class Judge:
    """Sets chosen rows of the figures against a baseline."""

    def __init__(
        self,
        profiler: Profiler,
        baseline: Baseline,
        columns: list[Column],
        kinds: Mapping[Hashable, str],
    ) -> None:
        self.profiler, self.baseline, self.kinds = profiler, baseline, kinds
        self.settings, self.profiles = profiler.settings, profiler.profiles(columns)
        self._tested = {key: profile.every for key, profile in self.profiles.items()}
        tested = list(self._tested.values())
        self.figures = Figures.joined(tested)
        self.owners = np.repeat(np.arange(len(tested)), list(map(len, tested)))

    def alone(self, chosen: Integers) -> dict[Hashable, ColumnReport]:
        """Return the verdicts at alpha, with what the charts draw."""
        return self._rows(chosen, is_alone=True)

    def window(self, chosen: Integers) -> dict[Hashable, ColumnReport]:
        """Return the verdicts as one of all the monitor's checks."""
        return self._rows(chosen, is_alone=False)

    def _rows(self, chosen: Integers, is_alone: bool) -> dict[Hashable, ColumnReport]:
        settings, baseline = self.settings, self.baseline
        n_checks = 1 if is_alone else settings.n_checks
        departures = Departures(self.figures, self.owners, baseline.rows, chosen)
        rng = settings.budget("periods", 1).rng(f"{len(chosen)} periods")
        pvalues, adjusted, z_values = departures.verdicts(
            settings.alpha / n_checks, rng
        )
        if settings.correction == "none":
            adjusted = pvalues
        adjusted = np.minimum(1, adjusted * n_checks)
        locator = Locator(
            self.profiler, baseline, chosen, partial(self._departure, chosen)
        )
        bar = departures.bar(_IN_ANY_COLUMN) if settings.segments else np.inf

        rows = {}
        for place, (key, profile) in enumerate(self.profiles.items()):
            is_significant = adjusted[place] <= settings.alpha
            finding = Finding(0.0, [])
            if is_alone or is_significant:
                finding = Finding(baseline.effect(profile, chosen), [])
            if is_significant:
                own = z_values[place]
                sizes = own / departures.weights[self.owners == place]
                scores = Scores.of(
                    self._tested[key],
                    sizes,
                    min(bar, own.max()),
                    departures.segment_weight,
                )
                words = partial(self._words, profile, scores, chosen)
                finding = locator.finding(key, finding.effect, scores, words)
            pvalue, effect, course = float(pvalues[place]), finding.effect, None
            drifted, verdict = settings.verdict(float(adjusted[place]), effect)
            if is_alone:
                measures = baseline.measures(profile.charts, chosen)
                course = Course(pvalue, effect, drifted, measures)
            rows[key] = ColumnReport(
                self.kinds[key],
                pvalue,
                float(adjusted[place]),
                effect,
                drifted,
                "; ".join([*verdict, *finding.words]),
                course=course,
                mix_only=finding.mix_only,
                segments=finding.segments,
            )
        return rows

    def _words(
        self,
        profile: Profile,
        scores: Scores,
        chosen: Integers,
        segment: Segment | None,
    ) -> list[str]:
        places, baseline = scores.places(segment), self.baseline
        tested, sizes = scores.figures[places], scores.sizes[places]
        if segment is None:
            return baseline.changes(tested, profile.charts, sizes, chosen)
        charted = tested[[k for k, f in enumerate(tested.figures) if is_charted(f)]]
        factor = factor_of(baseline.measures(charted, chosen))
        return [*factor, *baseline.changes(tested, charted, sizes, chosen)]

    def _departure(
        self, chosen: Integers, _: Hashable, profile: Profile
    ) -> tuple[float, bool]:
        owners = np.zeros(len(profile.tested), dtype=np.int64)
        departures = Departures(profile.tested, owners, self.baseline.rows, chosen)
        size = float(departures.observed().max())
        return size, size <= departures.bar(_IN_ITS_COLUMN)
