"""One check of the latest periods against ordinary ones."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...core.runtime import Hashes, hashed, random_rows, stream, sums_by
from ...data import Data, Floats, Integers
from ...resampling import BatchRunner
from ..check import (
    Batch,
    Check,
    Joint,
    find_anomalies,
    ranked,
    row_hashes,
    skipped_reports,
)
from ..columns import Column, Profile, reason
from ..report import NO_DRIFT, ColumnReport, Course, DriftReport
from ._own_tests import statistic_feature
from ._scores import Departures
from ._stretch import WHOLE, Stretch, joined
from ._together import joint_profile, volume_profile, with_lone_gaps
from ._words import changes, effect, measure

_VOLUME, _JOINT = object(), object()
_HOW_TO_TEST = (
    "A skipped column is not tested. To test one, name it in numeric or categorical "
    "(--numeric, --categorical)."
)
_SAMPLED = "The pictures are from a random sample of the batch's rows."


class PeriodCheck:
    """Profiles of the periods of some stretches, made alike for all of them.

    The first stretch is the fitted reference. `batch` is the last one's rows.
    """

    def __init__(
        self,
        settings: Check,
        columns: Sequence[Column],
        stretches: Sequence[Stretch],
        batch: Batch,
        noun: str,
    ) -> None:
        self.settings, self.batch, self.noun = settings, batch, noun
        if (span := stretches[-1].span) != WHOLE:
            stretches = [stretch.within(span) for stretch in stretches]
        self.n_rows = np.concatenate([stretch.n_rows for stretch in stretches])
        firsts = np.cumsum([0, *(len(stretch.labels) for stretch in stretches)])
        period_of = np.concatenate(
            [
                np.where(s.period_of < 0, -1, s.period_of + k)
                for s, k in zip(stretches, firsts, strict=False)
            ]
        )
        pooled = {
            c.name: c.rules.join(joined(c, [s.values[c.name] for s in stretches]))
            for c in columns
        }
        rows = _shuffled(row_hashes(columns, pooled), period_of, len(self.n_rows))
        self.period_of = period_of[rows].astype(np.int32)

        self.profiles: dict[Any, Profile] = {}
        self.kinds: dict[Any, str] = {_VOLUME: "rows", _JOINT: "joint"}
        together, numbers = settings.together(list(columns)), {}
        for column in columns:
            kind = column.rules
            values = kind.take(pooled.pop(column.name), rows)
            self.profiles[column.name], self.kinds[column.name] = (
                self._profile(column, values),
                column.kind,
            )
            if column in together:
                numbers[column.name] = kind.for_joint_test(values)
        self.profiles = with_lone_gaps(self.profiles, self.period_of, len(self.n_rows))
        self.profiles[_VOLUME] = volume_profile(self.n_rows)
        if joint := self._joint(numbers):
            self.profiles[_JOINT] = joint

    def report(
        self, chosen: Integers, ordinary: Integers, n_checks: int
    ) -> DriftReport:
        """Set the chosen periods against the ordinary ones, as one of `n_checks`."""
        settings = self.settings
        watched = [profile.features for profile in self.profiles.values()]
        statistic = Departures(watched, np.r_[ordinary, chosen], len(chosen))
        runner = BatchRunner(
            stream(settings.seed, f"{len(chosen)} periods"), settings.n_jobs
        )
        verdicts = statistic.of_the_last(settings.alpha / n_checks, runner)
        if settings.correction == "none":
            verdicts = verdicts._replace(adjusted=verdicts.pvalues)
        found = {
            key: self._one(
                key,
                float(own),
                min(1.0, float(adjusted) * n_checks),
                z,
                chosen,
                ordinary,
            )
            for key, own, adjusted, z in zip(self.profiles, *verdicts, strict=True)
        }
        drifted = any(report.drifted for report in found.values())
        pvalue = min(report.adjusted_pvalue or 1.0 for report in found.values())
        volume, joint = found.pop(_VOLUME), found.pop(_JOINT, None)
        return DriftReport(
            drifted=drifted,
            unusual=drifted,
            pvalue=pvalue,
            columns=ranked(found) | skipped_reports(self.batch.columns, found),
            joint=joint,
            volume=volume,
            alpha=settings.alpha,
            correction=settings.correction,
            min_effect=settings.min_effect,
            n_reference=int(self.n_rows[ordinary].sum()),
            n_batch=self.batch.n_rows,
            period=self.noun,
        )

    def with_facts(self, report: DriftReport) -> DriftReport:
        """Add what the last batch's own rows show: remarks, pictures and anomalies."""
        batch, columns, tallies = self.batch, dict(report.columns), {}
        for column in batch.columns:
            if (name := column.name) not in batch.values:
                continue
            kind, sides, own = (
                column.rules,
                (column.values, batch.values[name]),
                columns[name],
            )
            tallies[name] = tally = batch.tallies.get(name) or kind.tally(*sides)
            if column.is_skipped:
                continue
            picture = kind.picture(tally, *sides, str(name)) if own.drifted else None
            words = "; ".join(
                [own.reason, *reason(kind, tally, *sides, significant=False)]
            )
            rows = kind.unusual_rows(tally) if own.drifted and batch.is_whole else ()
            columns[name] = replace(
                own, reason=words, _histogram=picture, unusual_rows=rows
            )
        anomalies = find_anomalies(batch, tallies, too_few_splits=False)
        return replace(
            report,
            columns=columns,
            joint=report.joint and self._with_rows(report.joint),
            anomalies=anomalies,
            notes=(_HOW_TO_TEST,) * any(c.is_skipped for c in batch.columns)
            + (_SAMPLED,) * (not batch.is_whole),
            extra_columns=batch.extra_columns,
        )

    def _with_rows(self, report: ColumnReport) -> ColumnReport:
        batch, settings = self.batch, self.settings
        if not (report.drifted and batch.is_whole):
            return report
        tested = [column for column in batch.columns if not column.is_skipped]
        joint = settings.joint(tested, batch.values, settings.max_joint_rows)
        return replace(report, unusual_rows=joint.unusual_rows()) if joint else report

    def _one(
        self,
        key: Any,
        pvalue: float,
        adjusted: float,
        z_values: Floats,
        chosen: Integers,
        ordinary: Integers,
    ) -> ColumnReport:
        profile = self.profiles[key]
        size = effect(profile, chosen, ordinary)
        drifted, words = self.settings.verdict(adjusted, size)
        if words != [NO_DRIFT]:
            words += changes(profile, z_values, chosen, ordinary, self.noun)
        measures = (measure(series, chosen, ordinary) for series in profile.charts)
        course = Course(pvalue, size, drifted, tuple(filter(None, measures)))
        text = "; ".join(words)
        return ColumnReport(
            self.kinds[key], pvalue, adjusted, size, drifted, text, course=course
        )

    def _profile(self, column: Column, values: Any) -> Profile:
        kind, count = column.rules, len(self.n_rows)
        profile = kind.profile(values, self.period_of, count)
        if (test := self.settings.tests.get(column.name)) is None:
            return profile

        def samples(*rows: Integers) -> list[Data] | None:
            sides = [kind.take(values, each) for each in rows]
            return (
                kind.samples(*sides)
                if all(map(len, sides)) and kind.tally(*sides).design
                else None
            )

        own = statistic_feature(
            test, samples, self.period_of, count, self.settings.budget(column.name, 1)
        )
        # It stands in for all but the missing share.
        return replace(profile, features=[profile.features[0], own])

    def _joint(self, numbers: dict[Hashable, Any]) -> Profile | None:
        test, count = self.settings.joint_test, len(self.n_rows)
        if test is None or len(numbers) < 2:
            return None
        if isinstance(test, str):
            return joint_profile(numbers, self.period_of, count)
        samples = partial(self._joint_samples, numbers)
        own = statistic_feature(
            test, samples, self.period_of, count, self.settings.budget("joint test", 1)
        )
        return Profile([own], [own.series])

    def _joint_samples(
        self, numbers: dict[Hashable, Any], *rows: Integers
    ) -> list[Data] | None:
        x, y = (
            np.column_stack([values[each] for values in numbers.values()])
            for each in rows
        )
        joint = Joint.of(x, y, list(numbers), [], capped=False)
        return (
            list(joint.samples(self.settings.joint_test, self.settings.library))
            if joint
            else None
        )


def _shuffled(hashes: Hashes, period_of: Integers, n_periods: int) -> Integers:
    """Return the rows in use, in a random order that is free of the one they came in.

    The profiles sample rows by position. A period is known here by its rows alone.
    """
    used = np.flatnonzero(period_of >= 0)
    hashes, period_of = hashed(hashes[used]), period_of[used]
    keys = hashed(hashes, sums_by(period_of, hashes, n_periods)[period_of])
    return used[random_rows(keys, len(used), np.random.default_rng(0))]
