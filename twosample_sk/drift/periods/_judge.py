"""The verdict on each thing that is watched, for one choice of periods."""

from collections.abc import Hashable, Mapping
from dataclasses import replace

import numpy as np

from ...data import Floats, Integers
from ..check import Check
from ..report import NO_DRIFT, ColumnReport, Course
from ..summaries import Figures, Profile
from ._baseline import Baseline
from ._departures import Departures, Verdicts


class Judge:
    """Sets chosen rows of the figures against a baseline."""

    def __init__(
        self,
        settings: Check,
        baseline: Baseline,
        profiles: Mapping[Hashable, Profile],
        kinds: Mapping[Hashable, str],
    ) -> None:
        self.settings, self.baseline, self.profiles = settings, baseline, profiles
        self.kinds = kinds
        tested = [profile.tested for profile in profiles.values()]
        self.figures = Figures.joined(tested)
        self.owners = np.repeat(np.arange(len(tested)), list(map(len, tested)))

    def alone(self, chosen: Integers) -> dict[Hashable, ColumnReport]:
        """Return the verdicts at alpha, with what the charts draw."""
        verdicts, rows = self._verdicts(chosen, 1), {}
        for key, pvalue, adjusted, z_values in zip(
            self.profiles, *verdicts, strict=True
        ):
            profile = self.profiles[key]
            effect = self.baseline.effect(profile, chosen)
            row = self._row(key, pvalue, adjusted, effect, z_values, chosen)
            measures = self.baseline.measures(profile.charts, chosen)
            course = Course(float(pvalue), effect, row.drifted, measures)
            rows[key] = replace(row, course=course)
        return rows

    def window(self, chosen: Integers) -> dict[Hashable, ColumnReport]:
        """Return the verdicts as one of all the monitor's checks."""
        verdicts, rows = self._verdicts(chosen, self.settings.n_checks), {}
        for key, pvalue, adjusted, z_values in zip(
            self.profiles, *verdicts, strict=True
        ):
            effect = 0.0
            if adjusted <= self.settings.alpha:
                effect = self.baseline.effect(self.profiles[key], chosen)
            rows[key] = self._row(key, pvalue, adjusted, effect, z_values, chosen)
        return rows

    def _verdicts(self, chosen: Integers, n_checks: int) -> Verdicts:
        settings = self.settings
        departures = Departures(self.figures, self.owners, self.baseline.rows, chosen)
        rng = settings.budget("periods", 1).rng(f"{len(chosen)} periods")
        verdicts = departures.verdicts(settings.alpha / n_checks, rng)
        adjusted = (
            verdicts.pvalues if settings.correction == "none" else verdicts.adjusted
        )
        return verdicts._replace(adjusted=np.minimum(1, adjusted * n_checks))

    def _row(
        self,
        key: Hashable,
        pvalue: float,
        adjusted: float,
        effect: float,
        z_values: Floats,
        chosen: Integers,
    ) -> ColumnReport:
        drifted, words = self.settings.verdict(float(adjusted), effect)
        if words != [NO_DRIFT]:
            words += self.baseline.changes(self.profiles[key], z_values, chosen)
        return ColumnReport(
            self.kinds[key],
            float(pvalue),
            float(adjusted),
            effect,
            drifted,
            "; ".join(words),
        )
