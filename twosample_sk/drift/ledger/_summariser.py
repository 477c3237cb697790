"""The only step that sees rows. It reduces each period to a summary."""

from collections.abc import Callable, Container, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core.runtime import Hashes, float_bits, hashed
from ...data import Integers, Table, TypedColumn, objects, tidied
from ..check import Copies, row_hashes
from ..columns import Column, Majority
from ..summaries import MOST_JOINT_COLUMNS, N_SLOTS, ColumnSummary, JointSummary
from ._calendar import Cut
from ._period import N_TICKS, WHOLE, Period, Sample, Summary, ticks_of
from ._split import Split

# A period's rows for its correlations, and its distinct ones to count copies of.
JOINT_ROWS, _COUNTED_ROWS = 5000, 20_000
_MOST_PARTS = 200


@dataclass(frozen=True, eq=False)
class Rows:
    """A table's tested columns, and which rows of each column that it has are known.

    `distinct` has a batch's identifiers and free text, tidied.
    """

    values: dict[Hashable, Any]
    known: dict[Hashable, NDArray[np.bool_]]
    hashes: Hashes
    cut: Cut
    distinct: dict[Hashable, TypedColumn] = field(default_factory=dict)

    @classmethod
    def of(
        cls, columns: Sequence[Column], values: dict[Hashable, Any], cut: Cut
    ) -> "Rows":
        held = [c for c in columns if c.name in values and not c.is_skipped]
        known = {c.name: c.rules.is_known(values[c.name]) for c in held}
        return cls(values, known, row_hashes(held, values), cut)

    @classmethod
    def read(cls, table: Table, columns: Sequence[Column], cut: Cut) -> "Rows":
        """Read a batch, in the form of the columns' own values."""
        tested = [column for column in columns if not column.is_skipped]
        raw = {c.name: c.read(table) for c in tested if c.is_in(table)}
        rows = cls.of(tested, raw, cut).in_form(tested)
        for column in columns:
            if column.is_skipped and column.is_in(table):
                own = tidied(table.column(column.name))
                rows.known[column.name] = ~own.missing()
                if column.is_distinct:
                    rows.distinct[column.name] = own
        return rows

    def in_form(self, columns: Sequence[Column]) -> "Rows":
        """Bring the values to the columns' form. A column that it lacks is all gaps."""
        values, known = {}, {}
        for column in columns:
            name, kind = column.name, column.rules
            own = self.values.get(name)
            if own is None:
                own = kind.read(TypedColumn(objects([]), np.full(len(self.hashes), -1)))
            values[name] = kind.common_form(column.values, own)(own)
            if name in self.known:
                known[name] = kind.is_known(values[name])
        return replace(self, values=values, known=known)

    def of_periods(self, periods: Sequence[Period]) -> Integers:
        """Return the positions of the rows of some periods."""
        return np.flatnonzero(self.cut.has_label({period.label for period in periods}))

    def majority(self, name: Hashable, rows: Integers) -> Majority:
        if name not in self.distinct:
            return Majority()
        return Majority.of(self.distinct[name], rows[self.known[name][rows]])

    def keys(self, rows: Integers) -> Hashes:
        """Return a hash of each of these rows and its time. Copies differ in it."""
        return _told_apart(self.timed_hashes(rows))

    def timed_hashes(self, rows: Integers) -> Hashes:
        return hashed(self.hashes[rows], float_bits(self.cut.phases[rows]))


@dataclass(frozen=True, eq=False)
class Summariser:
    """`sample_sizes` says how many rows of a period to keep, for the columns that do.

    The `sparse` columns have so many gaps that no other column's would ever be alone.
    `segments` names the columns that cut the table.
    """

    columns: list[Column]
    sample_sizes: Mapping[Hashable, int]
    sparse: frozenset[Hashable]
    segments: tuple[Hashable, ...]

    def periods(
        self,
        rows: Rows,
        drafted: Container[str] = (),
        with_untimed: bool = True,
    ) -> Iterator[Period]:
        """Yield each period in order, after any rows without a time, labelled "".

        Those whose labels are `drafted` keep the detail that `merged` needs.
        """
        cut = rows.cut
        names = zip(("", *cut.labels), (None, *cut.keys), cut.rows(), strict=True)
        for label, key, own in names:
            if not len(own) or not (label or with_untimed):
                continue
            # In the order of their slots, which each column's summary would need.
            ticks = ticks_of(cut.phases[own])
            order = np.argsort(ticks.astype(np.uint8), kind="stable")
            own, ticks = own[order], ticks[order]
            phases, timed = np.nan_to_num(cut.phases[own]), rows.timed_hashes(own)
            contents, is_draft = hashed(rows.hashes[own]), label in drafted
            summary = self._summary(
                rows, own, ticks, _told_apart(timed), contents, is_draft
            )
            yield Period(
                label,
                key,
                len(own),
                int(contents.sum()),
                int(timed.sum()),
                WHOLE if key is None else (float(phases.min()), float(phases.max())),
                last_row=int(timed[phases == phases.max()].min()),
                summary=summary if is_draft else self._finished(summary),
            )

    def merged(self, parts: Sequence[Period], as_draft: bool = False) -> Period:
        """Return one period, with the first part's name and the rows of all the parts.

        Counts merge exactly. Quantiles and correlations merge closely in drafts, and
        approximately in finished periods. Only drafts can be merged `as_draft`.
        """
        if not all(part.is_draft for part in parts):
            parts = [self.merged([part]) if part.is_draft else part for part in parts]
        summaries = [part.kept for part in parts]
        columns, samples, sizes = {}, {}, self._chunk_sizes
        for column in self._tested:
            own, sampled = in_one_form(column, summaries)
            columns[column.name] = type(own[0]).merged(own, as_draft)
            if sampled:
                samples[column.name] = _first(column, sampled, sizes[column.name])
        summary = Summary(
            np.sum([summary.ticks for summary in summaries], axis=0),
            np.array([summary.gaps for summary in summaries]).sum(axis=0),
            columns,
            _sharing_keys(samples),
            Copies.merged([summary.copies for summary in summaries]),
            majorities=merged_majorities(summaries),
            splits=tuple(
                Split.merged(*self.splits_of(summaries, by), as_draft)
                for by in self.segments
            ),
        )
        counted = [s.row_counts for s in summaries if s.row_counts is not None]
        if counted:
            row_counts = _row_counts(*map(np.concatenate, zip(*counted, strict=True)))
            summary = replace(summary, row_counts=row_counts)
            summary = summary if as_draft else self._finished(summary)
        else:
            joints = [s.joint for s in summaries if s.joint is not None]
            summary = replace(
                summary,
                samples=self._kept(samples),
                joint=JointSummary.merged(joints) if joints else None,
                splits=tuple(split.coarsened() for split in summary.splits),
            )
        timed = [part.ends for part in parts if part.key is not None] or [WHOLE]
        latest = min(parts, key=lambda p: (p.key is None, -p.ends[1], p.last_row or 0))
        included = [] if counted else [own for p in parts for own in p.fingerprints]
        return replace(
            parts[0],
            n_rows=sum(part.n_rows for part in parts),
            content=_total([part.content for part in parts]),
            fingerprint=_total([part.fingerprint for part in parts]),
            ends=(min(first for first, _ in timed), max(last for _, last in timed)),
            span=WHOLE,
            parts=tuple(included[-_MOST_PARTS:]),
            last_row=latest.last_row,
            summary=summary,
        )

    def splits_of(
        self, summaries: Sequence[Summary], by: Hashable
    ) -> tuple[list[Split], bool]:
        """Return their splits in one form, and whether `by` is spelled alike in all."""
        splits = [summary.splits[self.segments.index(by)] for summary in summaries]
        for column in self.columns:
            if (name := column.name) in splits[0].columns:
                own = [split.columns[name] for split in splits]
                for form in _forms(column, own):
                    own = [summary.in_form(form) for summary in own]
                    splits = [
                        replace(split, columns=split.columns | {name: summary})
                        for split, summary in zip(splits, own, strict=True)
                    ]
        forms = {summary.columns[by].form_key for summary in summaries} - {None}
        return splits, len(forms) < 2

    @property
    def _tested(self) -> list[Column]:
        return [column for column in self.columns if not column.is_skipped]

    @property
    def _chunk_sizes(self) -> dict[Hashable, int]:
        return {**self.sample_sizes} | dict.fromkeys(
            joint_names(self.columns), JOINT_ROWS
        )

    def _gaps(self, rows: Rows, own: Integers) -> NDArray[np.bool_]:
        """Mark some rows of each column as there, missing, and missing in it alone."""
        gaps = np.zeros((len(self.columns), 3, len(own)), dtype=bool)
        for marks, column in zip(gaps, self.columns, strict=True):
            if column.name in rows.known:
                marks[0], marks[1] = True, ~rows.known[column.name][own]
                if not column.is_skipped and column.name not in self.sparse:
                    marks[2] = marks[1]
        if gaps[:, 2].any():
            gaps[:, 2] &= np.count_nonzero(gaps[:, 2], axis=0) == 1
        return gaps

    def _summary(
        self,
        rows: Rows,
        own: Integers,
        ticks: Integers,
        keys: Hashes,
        contents: Hashes,
        is_draft: bool,
    ) -> Summary:
        """Return the summary of the rows `own`, which are in the order of `ticks`.

        `keys` hash each row with its time and tell copies apart. `contents` hash its
        values alone.
        """
        slots, sizes = ticks // (N_TICKS // N_SLOTS), self._chunk_sizes
        order = _smallest(keys, max(sizes.values(), default=0))
        gaps = self._gaps(rows, own)
        columns, samples, taken = {}, {}, {}
        for column in self._tested:
            name, kind = column.name, column.rules
            values = kind.take(rows.values[name], own)
            if self.segments:
                taken[name] = values
            columns[name] = kind.summarise(values, slots, is_draft)
            if name in sizes:
                some = order[: sizes[name]]
                samples[name] = Sample(
                    keys[some], slots[some].astype(np.uint8), kind.take(values, some)
                )
        ends = slots.searchsorted(np.arange(N_SLOTS + 1))
        by_slot = [
            gaps[:, :, a:b].sum(axis=2, dtype=np.int32) for a, b in pairwise(ends)
        ]
        row_counts = _first_rows(*np.unique(contents, return_counts=True))
        return Summary(
            np.bincount(ticks, minlength=N_TICKS),
            np.stack(by_slot, axis=2, dtype=np.int64),
            columns,
            _sharing_keys(samples),
            Copies.of(row_counts[1]),
            row_counts=row_counts,
            majorities=tuple(
                rows.majority(c.name, own).as_tuple()
                for c in self.columns
                if c.is_distinct
            ),
            splits=tuple(
                Split.of(by, self.columns, taken, gaps, is_draft)
                for by in self.segments
            ),
        )

    def _finished(self, summary: Summary) -> Summary:
        """Work out what needed the rows of every chunk, and let go of those rows."""
        assert summary.row_counts is not None
        joint, names = None, joint_names(self.columns)
        if names:
            kinds = {column.name: column.rules for column in self.columns}
            keys, slots, _ = summary.samples[names[0]]
            each = [kinds[n].for_joint_test(summary.samples[n].values) for n in names]
            joint = JointSummary.of(np.column_stack(each), keys, slots.astype(np.int64))
        return replace(
            summary,
            samples=self._kept(summary.samples),
            copies=Copies.of(summary.row_counts[1]),
            joint=joint,
            row_counts=None,
            splits=tuple(split.coarsened() for split in summary.splits),
        )

    def _kept(self, samples: Mapping[Hashable, Sample]) -> dict[Hashable, Sample]:
        return {
            c.name: _first(c, [samples[c.name]], self.sample_sizes[c.name])
            for c in self.columns
            if c.name in self.sample_sizes
        }


def _told_apart(hashes: Hashes) -> Hashes:
    """Hash each again, with its number among its copies."""
    copy = np.zeros(len(hashes), dtype=np.int64)
    ordered = np.sort(hashes)
    if np.any(ordered[1:] == ordered[:-1]):
        copy[np.argsort(hashes)] = np.arange(len(copy)) - ordered.searchsorted(ordered)
    return hashed(hashes, copy)


def _smallest(keys: Hashes, count: int) -> Integers:
    """Return the positions of so many of the smallest keys, in their order."""
    some = np.arange(len(keys))
    if 0 < count < len(keys):
        some = np.flatnonzero(keys <= np.partition(keys, count - 1)[count - 1])
    return some[np.argsort(keys[some], kind="stable")][:count]


def joint_names(columns: Sequence[Column]) -> list[Hashable]:
    """Return the columns of a `JointSummary`, or none if there is no pair."""
    names = [c.name for c in columns if c.rules.numeric and not c.is_late]
    return names[:MOST_JOINT_COLUMNS] if len(names) > 1 else []


def merged_majorities(summaries: Sequence[Summary]) -> tuple[tuple[int, int], ...]:
    each = zip(*(own.majorities for own in summaries if own.majorities), strict=True)
    return tuple(Majority.merged(own).as_tuple() for own in each)


def in_one_form(
    column: Column, summaries: Sequence[Summary]
) -> tuple[list[ColumnSummary], list[Sample]]:
    """Return a column's summaries and samples, in one unit, precision and spelling."""
    name = column.name
    own = [summary.columns[name] for summary in summaries]
    samples = [
        summary.samples[name] for summary in summaries if name in summary.samples
    ]
    for form in _forms(column, own):
        own = [summary.in_form(form) for summary in own]
        samples = [sample._replace(values=form(sample.values)) for sample in samples]
    return own, samples


def _forms(
    column: Column, summaries: Sequence[ColumnSummary]
) -> list[Callable[[Any], Any]]:
    """Return the functions that, in turn, bring a column's summaries to one form."""
    examples = {summary.form_key: summary for summary in summaries}
    examples.pop(None, None)
    if len(examples) < 2:
        return []
    reference, forms = column.values, list[Callable[[Any], Any]]()
    for summary in examples.values():
        for form in forms:
            summary = summary.in_form(form)
        forms.append(column.rules.common_form(reference, summary.example()))
        reference = forms[-1](reference)
    return forms


def _first(column: Column, samples: Sequence[Sample], size: int) -> Sample:
    """Return the rows with the smallest keys, which no split into chunks changes."""
    keys, slots, values = zip(*samples, strict=True)
    every = np.concatenate(keys)
    some = _smallest(every, size)
    kind = column.rules
    return Sample(
        every[some], np.concatenate(slots)[some], kind.take(kind.join(values), some)
    )


def _sharing_keys(samples: Mapping[Hashable, Sample]) -> dict[Hashable, Sample]:
    """Have the samples of the same rows hold one copy of their keys and slots."""
    first: dict[bytes, Sample] = {}
    return {
        name: first.setdefault(own.keys.tobytes(), own)._replace(values=own.values)
        for name, own in samples.items()
    }


def _row_counts(hashes: Hashes, counts: NDArray[Any]) -> tuple[Hashes, Integers]:
    distinct, places = np.unique(hashes, return_inverse=True)
    return _first_rows(distinct, np.bincount(places, counts).astype(np.int64))


def _first_rows(hashes: Hashes, counts: Integers) -> tuple[Hashes, Integers]:
    # Copies, since a slice would keep the whole.
    return hashes[:_COUNTED_ROWS].copy(), counts[:_COUNTED_ROWS].astype(np.int32)


def _total(hashes: list[int | None]) -> int | None:
    return None if None in hashes else sum(filter(None, hashes)) % 2**64
