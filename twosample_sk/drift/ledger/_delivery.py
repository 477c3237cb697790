"""A batch as it was delivered, and what its rows do to periods that are known."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Any

from ...data import spelled
from ._ledger import Known
from ._period import WHOLE, Period
from ._reading import Reading
from ._selection import few_rows
from ._timeline import Timeline

_MOST_REPLACED = 20
# A table has been rewritten if this many of its periods have changed, and most of them.
_FEWEST_REWRITTEN = 3


class Amendment(Enum):
    NONE = auto()  # it has these rows already
    TOO_OLD = auto()  # its summary is no longer kept
    OVERLAP = auto()  # only part of it is sent again, so that nothing can be told
    JOIN = auto()  # late rows, or a further part
    COMPLETE = auto()  # it was only part there, and the new rows cover that part
    CHANGE = auto()  # it is sent again, with other rows
    KEPT = auto()  # it is of the reference, and most that is sent again has changed


@dataclass(frozen=True, eq=False)
class Delivery:
    """Periods up to the key `due` should have come. `sources` is as in a report.

    If it is taken `by_period`, each period is a batch, and none can count twice.
    """

    reading: Reading
    label: Any = None
    replaces: bool = False
    due: int | None = None
    sources: tuple[str, ...] = ()
    by_period: bool = False

    @property
    def name(self) -> str | None:
        return None if self.label is None else spelled(self.label)

    def amendments(
        self, periods: Sequence[Period], known: Mapping[Any, Known], timeline: Timeline
    ) -> dict[Period, Amendment]:
        """Say what each of its periods that is known already does to that one."""
        main = timeline.main_periods(periods)
        is_resent = all(period.key in known for period in main)
        # Late rows come at an end of a batch. Those between full periods are resent.
        full = [
            place
            for place, own in enumerate(periods)
            if own.key not in known or 2 * own.n_rows >= known[own.key].period.n_rows
        ]
        inner = set(periods[full[0] + 1 : full[-1]] if full else ())
        found = {}
        for period in periods:
            if period.key not in known:
                continue
            old = known[period.key].period
            if [period] == main:
                found[period] = self._of_lone(period, known[period.key], timeline)
            elif self._is_in(period, old, is_resent):
                found[period] = Amendment.NONE
            elif not known[period.key].is_open:
                found[period] = Amendment.TOO_OLD
            else:
                found[period] = self._amendment(
                    old, period, timeline, period not in inner
                )
        changed = [period for period, how in found.items() if how is Amendment.CHANGE]
        n_open = sum(known[period.key].is_open for period in found)
        is_rewritten = len(changed) >= max(_FEWEST_REWRITTEN, n_open / 2)
        # A fault in all of a table must not become the normal that it is judged by.
        if is_rewritten and not self.replaces:
            kept = (period for period in changed if known[period.key].place is None)
            found |= dict.fromkeys(kept, Amendment.KEPT)
        return found

    def amended(
        self, old: Period, new: Period, how: Amendment, timeline: Timeline
    ) -> Period:
        """Return the period as it is afterwards, with the deliveries that it had."""
        if how is Amendment.JOIN:
            return self._joined(old, new, timeline)
        (new,) = timeline.spanned([new])
        if how is Amendment.COMPLETE:
            return replace(new, parts=old.fingerprints, replaced=old.replaced)
        return replace(
            new, replaced=(*old.replaced, *old.fingerprints)[-_MOST_REPLACED:]
        )

    def with_held(self, held: Period, new: Period, timeline: Timeline) -> Period:
        """Return a new period together with the part of it that came before."""
        if held.includes(new):
            return held
        overlaps = self.reading.overlaps(new, held)
        is_long_part = held.ends[0] < held.ends[1] and not _are_few(held, new, timeline)
        if new.covers(held) and (overlaps or is_long_part):
            return replace(new, parts=held.fingerprints)
        if overlaps and new.ends[1] <= held.ends[1]:
            return replace(held, parts=(*held.parts, *new.fingerprints))
        return replace(self._joined(held, new, timeline), span=WHOLE)

    def _of_lone(self, period: Period, known: Known, timeline: Timeline) -> Amendment:
        """For a batch's only full period."""
        old = known.period
        if old.fingerprint is None and known.digest == self.reading.digest([period]):
            return Amendment.NONE
        if period.fingerprint in (
            [old.fingerprint] if self.replaces else old.fingerprints
        ):
            return Amendment.NONE
        if not known.is_open:
            return Amendment.TOO_OLD
        if self.replaces:
            return Amendment.CHANGE
        return self._amendment(old, period, timeline, _are_few(period, old, timeline))

    def _is_in(self, period: Period, old: Period, is_resent: bool) -> bool:
        if old.fingerprint is None:  # an older format kept too little to tell
            return not self.replaces and old.n_rows in (0, period.n_rows)
        # The retry of a batch must not undo a repair that came after it.
        is_outdated = (
            is_resent and not self.replaces and period.fingerprint in old.replaced
        )
        return is_outdated or old.includes(period)

    def _amendment(
        self, old: Period, new: Period, timeline: Timeline, may_be_late: bool
    ) -> Amendment:
        (new,) = timeline.spanned([new])
        is_partial, is_small = new.span != WHOLE, 2 * new.n_rows < old.n_rows
        if old.has_hole_for(new) or self._continues(old, new, timeline):
            return Amendment.JOIN
        is_repeat = may_be_late and is_small and self.reading.overlaps(new, old)
        if is_repeat or new.is_tail_of(old):
            return Amendment.OVERLAP
        if may_be_late and _are_few(new, old, timeline):
            return Amendment.JOIN
        if is_partial and not new.covers(old):
            return Amendment.OVERLAP
        is_first_part = old.span != WHOLE or (
            old.ends != new.ends and _are_few(old, new, timeline)
        )
        if is_first_part and new.n_rows >= old.n_rows:
            return Amendment.COMPLETE
        if may_be_late and is_small and 2 * new.n_rows < timeline.least_usual:
            return Amendment.JOIN
        return Amendment.CHANGE

    def _continues(self, old: Period, new: Period, timeline: Timeline) -> bool:
        """Whether the new rows go on from the old ones, or lead up to them."""
        is_old_small, is_new_small = (
            2 * p.n_rows < timeline.least_usual for p in (old, new)
        )
        is_piece = is_new_small or new.span != WHOLE or 2 * new.n_rows < old.n_rows
        if new.covers(old) or not (is_piece or is_old_small or old.span != WHOLE):
            return False
        if self.reading.overlaps(new, old):
            return new.ends[1] > old.ends[1]
        if new.ends[0] >= old.ends[1] or new.ends[1] <= old.ends[0]:
            return True
        # Rows that are cut by their arrival overlap in time, and yet none comes twice.
        return new.ends[1] > old.ends[1] and (is_piece or is_old_small)

    def _joined(self, old: Period, new: Period, timeline: Timeline) -> Period:
        if new.ends[1] > old.ends[1] and self.reading.overlaps(new, old):
            new = self.reading.after(new, old, timeline.summariser)
        return timeline.spanned([timeline.summariser.merged([old, new])])[0]


def _are_few(new: Period, old: Period, timeline: Timeline) -> bool:
    return new.n_rows <= few_rows(old.n_rows, timeline.least_usual)
