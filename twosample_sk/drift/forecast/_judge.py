"""One period's verdicts, and the incidents that it opens or ends."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ..columns import Column
from ..periods import Baseline, Locator, Profiler, Scores, factor_of, is_charted
from ..report import (
    JOINT,
    NO_DRIFT,
    VOLUME,
    Anomaly,
    ColumnReport,
    Course,
    Measure,
    Segment,
)
from ..segments import Finding, Mix
from ..summaries import Profile
from ._cases import COPIES, FEW_ROWS, LOST, NO_ROWS, PART, PLAIN_KINDS, Case, Casebook
from ._forecast import Forecast
from ._past import Window
from ._recovery import right_rows
from ._surprises import Surprises
from ._words import expectation, measures, start_of, telling

# One ordinary period in twenty is unusual.
_UNUSUAL = 0.05
# Some of a column's rows look ordinary if their own p-value is above this.
_ORDINARY = 0.02
# The number of rows bears out an anomaly if it is this many deviations off.
_OF_ROWS = 2.5
# The mix accounts for the number of rows if segments with this share of them are rid of
# this part of its change.
_UNMOVED, _OF_MOVED_ROWS = 0.2, 0.7
# The periods up to a break that its chart shows.
_LEAD = 28


class Judge:
    """Judges a window's last period. `settings.alpha` is the alarm rate.

    Unless the period `counts`, the `book` is left as it is.
    """

    def __init__(
        self,
        profiler: Profiler,
        columns: Sequence[Column],
        window: Window,
        book: Casebook,
        anomalies: Sequence[Anomaly],
        counts: bool,
    ) -> None:
        self.settings, self.window = profiler.settings, window
        self.profiles = profiler.profiles(columns)
        baseline = Baseline(window.periods[:-1], window.calendar.noun)
        last = np.array([len(window) - 1])
        self._locator = Locator(profiler, baseline, last, self._rate)
        self._findings: dict[Hashable, Finding] = {}
        self.book, self.anomalies = book, anomalies
        self.today = window.entries[-1]
        self.forecast = self._forecast()
        self._surprises = Surprises(self.forecast, self.settings.alpha)
        self._facts = self._plain_facts()
        if counts:
            self._pass_anomalies()
            self._recover()

    def verdicts(self, kinds: Mapping[Hashable, str]) -> dict[Hashable, ColumnReport]:
        """Return a row for each key, `drifted` if the figures are a break."""
        return {key: self._row(key, kinds[key]) for key in self.profiles}

    def open(self, rows: Mapping[Hashable, ColumnReport]) -> list[Case]:
        """Open a case for each break, but none for what follows from another."""
        found: dict[Hashable, Case] = {}
        moment, label = self.today.moment, self.today.label
        for (key, kind), message in self._facts.items():
            if self.book.excuse(key, kind) is None:
                found.setdefault(
                    key, Case.of(key, kind, label, message, moment, moment)
                )
        has_few = any(anomaly.kind == FEW_ROWS for anomaly in self.anomalies)
        for key, row in rows.items():
            is_lost = any((key, kind) in self._facts for kind in LOST)
            if row.drifted and key not in found and not is_lost:
                surprise = self._surprises.of(key)
                assert surprise is not None
                start = self.window.entries[start_of(self.forecast, surprise)]
                kind = FEW_ROWS if key == VOLUME and has_few else ""
                segment = next((own.place for own in row.segments), None)
                found[key] = Case.of(
                    key, kind, start.label, row.reason, start.moment, moment, segment
                )
        if VOLUME in found and found[VOLUME].is_of_table:
            found = {k: case for k, case in found.items() if case.kind}
        leaders = self._leaders(found)
        # A break that is mended in only some segments changes the relations again.
        still = {case.key for case in self.book.open if self.settings.segments}
        if JOINT in found and self._follows_from({*found, *still} - {JOINT, VOLUME}):
            del found[JOINT]
        for key, case in found.items():
            if key in rows and (course := rows[key].course) and course.lead:
                found[key] = replace(case, figure=course.lead[-1].title)
        cases = [
            own
            for key, case in found.items()
            if key not in leaders
            for own in _by_segment(case, rows.get(key))
            if not self._is_known(own)
        ]
        opened = list(filter(None, map(self.book.add, cases)))
        for follower, leader in leaders.items():
            self.book.join(leader, follower)
        now = {case.identity: case for case in self.book.cases}
        return [now[case.identity] for case in opened]

    def _leaders(self, found: Mapping[Hashable, Case]) -> dict[Hashable, Hashable]:
        """Return the column of segments that each break follows from, if any."""
        leaders = {
            key: by
            for key, finding in self._findings.items()
            for by in finding.follows
            if key not in found or not found[key].kind
            if finding.mix_only or (by in found and by != key)
        }
        # A new mix changes how the columns go together, too.
        changed = [by for by in self.settings.segments if by in found]
        if JOINT in found and (changed := [*leaders.values(), *changed]):
            leaders[JOINT] = changed[0]
        if VOLUME in found and not found[VOLUME].kind:
            broken = {*found, *(case.key for case in self.book.open)}
            for by, mix in self._locator.mixes.items():
                if by in broken and self._accounts_for_rows(mix):
                    leaders.setdefault(VOLUME, by)
        return leaders

    def _accounts_for_rows(self, mix: Mix) -> bool:
        """Whether rows were lost or added in some segments, and others have theirs."""
        forecast, (place,) = self.forecast, self.forecast.places[VOLUME]
        error = forecast.values[-1, place] - forecast.levels[-1, place]
        growth = mix.growth(1 - _UNMOVED if error < 0 else _UNMOVED)
        return growth > 0 and bool(-np.log(growth) / error >= _OF_MOVED_ROWS)

    def _is_known(self, case: Case) -> bool:
        """Whether it only shows an open break of the same rows in other figures."""
        if case.kind or case.key not in self.forecast.places:
            return False
        own = self._surprises.among(self.forecast.places_in(case.key, case.within))
        return own.adjusted > self.settings.alpha and any(
            (other.key, other.within) == (case.key, case.within)
            for other in self.book.open
        )

    def _forecast(self) -> Forecast:
        first, last = self.window.entries[0].moment, self.today.moment
        cases = [
            case
            for case in self.book.cases
            if case.opened < last and (case.end is None or case.end >= first)
        ]
        return Forecast(self.window, self.profiles, cases)

    def _plain_facts(self) -> dict[tuple[Hashable, str], str]:
        """Return the message of each plain break, by its key and kind."""
        facts = {}
        for anomaly in self.anomalies:
            key = VOLUME if anomaly.column is None else anomaly.column
            is_known = anomaly.kind in PLAIN_KINDS and self.book.excuse(
                key, anomaly.kind
            )
            if is_known or self._is_break(anomaly):
                facts[key, anomaly.kind] = anomaly.message
        # Of several things that are wrong with the whole table, the first will do.
        of_table = [kind for kind in PLAIN_KINDS if (VOLUME, kind) in facts]
        for kind in of_table[1:]:
            if self.book.excuse(VOLUME, kind) is None:
                del facts[VOLUME, kind]
        return facts

    def _is_break(self, anomaly: Anomaly) -> bool:
        (place,) = self.forecast.places[VOLUME]
        of_rows = self.forecast.z_values[-1, place]
        if anomaly.kind == PART:
            return bool(of_rows < -_OF_ROWS)
        if anomaly.kind == COPIES and self.today.period.kept.copies.times == 1:
            # Rows look alike too when a column no longer tells them apart.
            return bool(of_rows > _OF_ROWS) or not self._has_broken_column()
        return anomaly.kind in PLAIN_KINDS

    def _has_broken_column(self) -> bool:
        columns = [key for key in self.profiles if key not in (JOINT, VOLUME)]
        surprises = filter(None, map(self._surprises.of, columns))
        live = (
            case for case in self.forecast.cases if case.is_open or case.is_accepted
        )
        return (
            any(anomaly.kind in LOST for anomaly in self.anomalies)
            or any(own.adjusted <= self.settings.alpha for own in surprises)
            or any(case.key in columns for case in live)
        )

    def _has_gone(self, case: Case) -> bool:
        """Whether this period lacks the anomaly of an earlier case, if it had one."""
        is_earlier = case.opened < self.today.moment and case.kind != NO_ROWS
        return is_earlier and not any(case.is_about(*fact) for fact in self._facts)

    def _pass_anomalies(self) -> None:
        """An accepted anomaly that has gone is a break if it comes again."""
        moment = self.today.moment
        for case in filter(self._has_gone, self.book.cases):
            if case.is_accepted and case.passed is None and not case.lasts_at(moment):
                self.book.change(case, replace(case, passed=moment))

    def _recover(self) -> None:
        """End the cases whose figures are back, and forecast without them."""
        ends, before = right_rows(self.forecast, self._has_gone), [*self.book.cases]
        while ends:
            for case, row in ends.items():
                entry = self.window.entries[row]
                self.book.recover(case, entry.moment, entry.label)
            forecast = self._forecast()
            surprises = Surprises(forecast, self.settings.alpha)
            # A period in which the same column is wrong in another way is not right.
            wrong = [
                case
                for case in ends
                if not case.kind
                and (own := surprises.of(case.key))
                and own.adjusted <= self.settings.alpha
            ]
            if not wrong:
                self.forecast, self._surprises = forecast, surprises
                return
            self.book.cases = [*before]
            ends = {case: row for case, row in ends.items() if case not in wrong}

    def _follows_from(self, names: set[Hashable]) -> bool:
        """Whether the joint row's clearest figure is about one of some columns."""
        surprise = self._surprises.of(JOINT)
        assert surprise is not None
        about = self.forecast.figures.figures[surprise.place].columns
        return bool(names.intersection(about or names))

    def _row(self, key: Hashable, kind: str) -> ColumnReport:
        forecast, settings = self.forecast, self.settings
        if (surprise := self._surprises.of(key)) is None:
            noun = self.window.calendar.noun
            reason = f"not judged: too few {noun}s have it, or this one does not"
            return ColumnReport(kind, None, None, None, False, reason)
        finding = Finding(self._effect(key), [])
        is_unusual = surprise.adjusted <= max(_UNUSUAL, settings.alpha)
        if is_unusual:
            finding = self._findings[key] = self._finding(key, finding.effect)
        effect = finding.effect
        is_unusual &= effect >= settings.min_effect
        drifted, words = settings.verdict(surprise.adjusted, effect)
        if words == [NO_DRIFT] and is_unusual:
            words = []
        if words != [NO_DRIFT]:
            words += finding.words

        followed = [case.figure for case in self.book.open if case.key == key]
        own = forecast.places[key].tolist() if followed else []
        charted = self._charted(key, None)
        charted += [place for place in own if forecast.title(place) in followed]
        shown = tuple(filter(None, map(forecast.measure, dict.fromkeys(charted))))
        lead: tuple[Measure, ...] = ()
        if drifted:
            named = (s.place for s in finding.segments if s.beside)
            clearest = (
                None
                if finding.follows
                else forecast.figures.figures[surprise.place].segment
            )
            lead = forecast.course(
                self._telling(key, next(named, clearest))[0][0], _LEAD
            )
        return ColumnReport(
            kind,
            surprise.pvalue,
            surprise.adjusted,
            effect,
            drifted,
            "; ".join(words),
            course=Course(surprise.pvalue, effect, is_unusual, shown, lead=lead),
            mix_only=finding.mix_only and words != [NO_DRIFT],
            segments=finding.segments if words != [NO_DRIFT] else (),
        )

    def _finding(self, key: Hashable, effect: float) -> Finding:
        surprises, own = self._surprises, self.forecast.places[key]
        scores = Scores.of(
            self.forecast.figures[own.tolist()],
            (surprises.today / surprises.weights)[own],
            min(surprises.bar, surprises.today[own].max()),
            surprises.segment_weight,
        )
        return self._locator.finding(key, effect, scores, partial(self._words, key))

    def _charted(self, key: Hashable, segment: Segment | None) -> list[int]:
        figures = self.forecast.figures.figures
        own = self.forecast.places_in(key, segment).tolist()
        if segment is not None:
            return [place for place in own if is_charted(figures[place])]
        tested = {figures[place].title: place for place in own}
        charts = self.profiles[key].charts.figures
        return [tested[figure.title] for figure in charts if figure.title in tested]

    def _telling(self, key: Hashable, segment: Segment | None) -> tuple[list[int], int]:
        """Return the figures to name, and the number of periods that show them."""
        surprise = self._surprises.among(self.forecast.places_in(key, segment))
        return telling(
            self.forecast, self._charted(key, segment), surprise
        ), surprise.span

    def _words(self, key: Hashable, segment: Segment | None) -> list[str]:
        places, span = self._telling(key, segment)
        charted = [] if segment is None else self._charted(key, segment)
        factor = factor_of(measures(self.forecast, charted, span))
        return [*factor, expectation(self.forecast, places, span)]

    def _rate(self, key: Hashable, profile: Profile) -> tuple[float, bool]:
        """Forecast a column in some of its rows, by itself."""
        profiles = {key: profile, VOLUME: self.profiles[VOLUME]}
        forecast = Forecast(
            self.window, profiles, self.forecast.cases, is_reweighted=True
        )
        surprises = Surprises(forecast, self.settings.alpha)
        own = surprises.among(forecast.places[key])
        is_ordinary = forecast.is_judged(key) and own.pvalue > _ORDINARY
        return float(surprises.today[own.place]), is_ordinary

    def _effect(self, key: Hashable) -> float:
        """Return the distance from the window's periods, or from the band if larger."""
        surprise = self._surprises.among(self.forecast.places_in(key, None))
        effect, found = 0.0, self.forecast.measure(surprise.place, surprise.span)
        if (profile := self.profiles[key]).cells is not None:
            effect = self._locator.baseline.effect(profile, self._locator.chosen)
        if found is not None and (found.is_share or profile.cells is None):
            role = self.forecast.figures.figures[surprise.place].role
            effect = max(effect, round(found.outside(role == "correlation"), 4))
        return effect


def _by_segment(case: Case, row: ColumnReport | None) -> list[Case]:
    """Return a case for each segment that a break is in, so each can recover alone."""
    if row is None or case.within is None or len(row.segments) < 2:
        return [case]
    return [
        replace(
            case,
            incident=replace(case.incident, segment=own.place, reason=own.reason),
            figure=case.figure if own is row.segments[0] else "",
        )
        for own in row.segments
    ]
