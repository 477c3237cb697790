"""The account of a column that has changed: in some segments, in the mix, or all over.

A test has found the change already, and holds the false-alarm rate. These rules only
place it. Each kind of check supplies its own `SegmentEvidence`.
"""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...data import Floats
from ...effects import percent
from ..report import Beside, SegmentReport, segment_name
from ._mix import MOST_LISTED, Mix

# A segment that is not significant by itself may hold a change that the table shows, if
# it is this many standard deviations out. Ordinary ones are less, on average.
_LEAST_SIZE = 3.5
# Only the mix is claimed if at most this share of the rows could not be judged.
_MOST_UNJUDGED = 0.25
# Rows show that they lack a change if it would have put them this many deviations out.
_PLAIN = 6.0
# A change has gone if at most this part is left of its effect, or this of its size.
_MOST_OF_EFFECT, _MOST_OF_SIZE = 0.5, 0.6


class Score(NamedTuple):
    """A column in some rows: its departure in standard deviations, and its effect."""

    size: float
    effect: float
    is_ordinary: bool


class Within(NamedTuple):
    """What changed in one segment."""

    effect: float
    words: list[str]


class SegmentEvidence(ABC):
    """One column in the segments of one `mix`.

    `sizes` has each segment's departure in standard deviations, and is significant from
    the `bar` on. `own_sizes` leaves out what compares a segment with the others.
    A segment with too few rows, now or before, has 0 and is not marked in `is_judged`.
    """

    mix: Mix
    sizes: Floats
    own_sizes: Floats
    is_judged: NDArray[np.bool_]
    bar: float

    @abstractmethod
    def standardised(self, is_kept: NDArray[np.bool_]) -> Score:
        """Judge the rows of some segments, weighted to the same mix on both sides."""

    @abstractmethod
    def within(self, index: int) -> Within: ...

    @abstractmethod
    def beside(self, index: int, rest: Score) -> Beside:
        """Return the `rest`'s effect, and pictures of a segment and the other rows."""


class Finding(NamedTuple):
    """`follows` has the column whose change of mix, or of labels, may be behind it."""

    effect: float
    words: list[str]
    segments: tuple[SegmentReport, ...] = ()
    mix_only: bool = False
    follows: tuple[Hashable, ...] = ()


class _Place(NamedTuple):
    evidence: SegmentEvidence
    indices: list[int]
    rest: Score


def explain(
    column: Hashable,
    whole: Score,
    words: list[str],
    evidence: Sequence[SegmentEvidence],
    own_mix: Mix | None,
    turnover: Sequence[SegmentReport],
) -> Finding:
    """Place a significant change. `whole` and `words` are of all the column's rows.

    If the column has segments of its own, `own_mix` and `turnover` are of those.
    """
    if turnover and not whole.is_ordinary:
        first = [report.reason for report in turnover]
        return Finding(turnover[0].effect, [*first, *words], tuple(turnover))
    # Of two columns that cut the table, the one that moved less may follow the other.
    least = own_mix.distance if own_mix else 0.0
    for own in sorted(evidence, key=lambda own: -own.mix.distance):
        if own.mix.distance > least and _is_only_mix(whole, own):
            by = own.mix.by
            said = f"follows the mix of {by}; within each {by} nothing changed"
            return Finding(whole.effect, [said, *words], mix_only=True, follows=(by,))
    if places := list(filter(None, (_place(whole, own) for own in evidence))):
        best = max(places, key=lambda p: (p.rest.is_ordinary, p.evidence.sizes.max()))
        return _placed(column, whole, best)
    if not (whole.is_ordinary and evidence):
        return Finding(whole.effect, words)
    # The segments show it, though the table as a whole does not.
    own = max(evidence, key=lambda own: own.sizes.max())
    index = int(own.sizes.argmax())
    effect, (first_words, *others) = own.within(index)
    name = segment_name(own.mix.segments[index])
    opening = f"in more than one {own.mix.by}, such as {name}: {first_words}"
    return Finding(max(whole.effect, effect), [opening, *others])


def _is_only_mix(whole: Score, evidence: SegmentEvidence) -> bool:
    """Whether the change goes when the mix is held fixed, and no segment has one."""
    mix = evidence.mix
    if whole.is_ordinary or mix.distance < _MOST_OF_EFFECT * whole.effect:
        return False
    # Nothing can be said of the rows in segments that could not be judged.
    unjudged = ~evidence.is_judged
    gained = (mix.shares - mix.usual).clip(0) @ unjudged
    if (
        gained >= _MOST_OF_EFFECT * whole.effect
        or mix.shares @ unjudged > _MOST_UNJUDGED
    ):
        return False
    if evidence.sizes.max() >= evidence.bar:
        return False
    held = _held(evidence, ~mix.is_new)
    has_gone = held.effect <= _MOST_OF_EFFECT * whole.effect
    return held.is_ordinary and (has_gone or held.size <= _MOST_OF_SIZE * whole.size)


def _held(evidence: SegmentEvidence, is_kept: NDArray[np.bool_]) -> Score:
    """Judge some segments with their mix held fixed, together and one by one."""
    score, weights = evidence.standardised(is_kept), evidence.mix.shares * is_kept
    # A change in all of them may be plain within each, and lost in their differences.
    are_quiet = evidence.own_sizes @ weights <= _LEAST_SIZE * weights.sum()
    return score._replace(is_ordinary=score.is_ordinary and bool(are_quiet))


def _newcomers(whole: Score, mix: Mix) -> list[int]:
    """Return the new segments, if they are large enough to have made the change."""
    is_enough = mix.shares[mix.is_new].sum() >= _MOST_OF_EFFECT * whole.effect
    return np.flatnonzero(mix.is_new).tolist() if is_enough else []


def _place(whole: Score, evidence: SegmentEvidence) -> _Place | None:
    """Return the segments that hold a change, if leaving them out takes it away."""
    sizes, mix = evidence.sizes, evidence.mix
    # One segment's change makes the others differ from it, so those need their own.
    own_sizes, bar = evidence.own_sizes, evidence.bar
    keys = own_sizes if own_sizes.max() >= bar else sizes + own_sizes
    first, *others = np.argsort(-keys, kind="stable").tolist()
    changed = [first, *(k for k in others if own_sizes[k] >= bar)]
    if sizes[first] >= bar:
        choices = [changed, [first] if _stands_out(evidence, changed) else []]
    elif whole.is_ordinary:
        choices = []
    else:
        choices = [
            _newcomers(whole, mix),
            changed if sizes[first] >= _LEAST_SIZE else [],
        ]
    for indices in choices:
        is_kept = ~mix.is_new
        is_kept[indices] = False
        if 0 < len(indices) <= MOST_LISTED and mix.common[is_kept].any():
            place = _Place(evidence, indices, _held(evidence, is_kept))
            if _is_confined(whole, place, float(mix.shares @ is_kept)):
                return place
    return None


def _stands_out(evidence: SegmentEvidence, changed: list[int]) -> bool:
    """Whether the first of several segments has far more effect than the next."""
    if len(changed) < 2:
        return False
    first, second = (evidence.within(index).effect for index in changed[:2])
    return second < _MOST_OF_EFFECT * first


def _is_confined(whole: Score, place: _Place, share_of_rest: float) -> bool:
    evidence, indices, rest = place
    shares, weakest = evidence.mix.shares, indices[-1]
    size = evidence.sizes[weakest]
    if size < min(evidence.bar, whole.size):  # it is new, or faint
        return rest.is_ordinary and rest.size <= _MOST_OF_SIZE * whole.size
    is_minority = shares[indices].sum() <= share_of_rest
    if is_minority and rest.is_ordinary:
        return True
    if rest.effect >= _MOST_OF_EFFECT * evidence.within(weakest).effect:
        return False
    if is_minority:  # the others have changed too
        return bool(rest.size < _MOST_OF_SIZE * size)
    would_be = size * np.sqrt(share_of_rest / shares[weakest])
    return rest.is_ordinary and bool(would_be >= _PLAIN)


def _placed(column: Hashable, whole: Score, place: _Place) -> Finding:
    evidence, indices, rest = place
    mix, reports = evidence.mix, []
    # Rows that are given another label change the segment that takes them in.
    is_relabelled = whole.is_ordinary and mix.have_grown(indices)
    follows = is_relabelled or mix.is_new[indices].all()
    for index in indices:
        by, value = segment = mix.segments[index]
        share = float(mix.shares[index])
        opening = f"in {segment_name(segment)} ({percent(share)} of rows)"
        if mix.is_new[index]:
            effect, beside = whole.effect, None
            reason = f"{opening}, which is new: values are unlike the others"
        else:
            effect, words = evidence.within(index)
            beside = evidence.beside(index, rest)
            reason = f"{opening}: {'; '.join(words)}"
        # It is listed after the new or vanished segment behind it, whose clarity is 0.
        size = -1.0 if follows else float(evidence.sizes[index])
        reports.append(
            SegmentReport(
                column, by, value, round(share, 4), effect, reason, size, beside
            )
        )
    words = [report.reason for report in reports]
    if not rest.is_ordinary:
        words.append("the other rows changed too, but less")
    return Finding(
        max(whole.effect, *(report.effect for report in reports)),
        words,
        tuple(reports),
        follows=(mix.by,) if follows else (),
    )
