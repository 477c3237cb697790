"""Either kind of monitor's state as plain values and arrays, and back."""

from collections.abc import Mapping, Sequence
from dataclasses import astuple

from ._forecast_watch import ForecastWatch
from ._period_watch import PeriodWatch
from ._row_watch import RowWatch
from .columns import Column
from .forecast import Case, Casebook
from .ledger import Timeline
from .report import DriftReport, Incident
from .storage import (
    OldRows,
    ReportLog,
    State,
    ledger_state,
    old_ledger,
    restore_ledger,
    restore_rows,
    rows_state,
)


def watch_state(watch: RowWatch | PeriodWatch, columns: Sequence[Column]) -> State:
    history: State = {"history": watch.history.state()}
    if isinstance(watch, ForecastWatch):
        history["cases"] = [astuple(case) for case in watch.book.cases]
    if isinstance(watch, PeriodWatch):
        return history | {"ledger": ledger_state(watch.ledger, columns)}
    recent = [rows_state(values, columns) for values in watch.recent]
    return {**history, "recent": recent, "digests": watch.digests}


def restore_watch(
    state: State, columns: Sequence[Column], timeline: Timeline | None
) -> RowWatch | PeriodWatch:
    history = ReportLog.restore(state["history"])
    if "ledger" in state:
        ledger = restore_ledger(state["ledger"], columns)
        if len(ledger.records) != len(history):
            raise ValueError("its periods do not match its history")
        if "cases" not in state:
            return PeriodWatch(ledger, history)
        cases = [Case(Incident(*own), *others) for own, *others in state["cases"]]
        return ForecastWatch(ledger, history, Casebook(cases))
    # Version 1 has neither of these.
    batches, digests = state.get("recent", ()), state.get("digests", {})
    values = [restore_rows(batch, columns) for batch in batches]
    if timeline is None:
        return RowWatch(history, values, digests)
    each = zip(batches, values, strict=True)
    recent = [OldRows(**{**batch, "values": own}) for batch, own in each]
    return old_watch(history.since(0), recent, digests, timeline)


def old_watch(
    history: list[DriftReport],
    recent: Sequence[OldRows],
    digests: Mapping[str, str],
    timeline: Timeline | None,
) -> RowWatch | PeriodWatch:
    """Return the state of a monitor that was stored up to format 3."""
    if timeline is None:
        return RowWatch(
            ReportLog(history), [rows.values for rows in recent], dict(digests)
        )
    return PeriodWatch(
        old_ledger(history, recent, digests, timeline), ReportLog(history)
    )
