"""Columns and reports as plain values and arrays, and back."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..columns import Column
from ..periods import Calendar, Stretch, Timeline
from ..report import Anomaly, ColumnReport, Course, DriftReport, Histogram, Measure
from ._archive import State


def column_state(column: Column) -> State:
    values = None if column.values is None else column.rules.store(column.values)
    return vars(column) | {"values": values}


def restore_column(state: State, n_rows: int) -> Column:
    column = Column(**state)
    if column.values is None:
        return column
    values = column.rules.restore(column.values)
    if len(values) != n_rows:
        raise ValueError(f"column {column.name!r} has the wrong length")
    return replace(column, values=values)


def stretch_state(stretch: Stretch, columns: Sequence[Column]) -> State:
    held = [column for column in columns if column.name in stretch.values]
    values = {c.name: c.rules.store(stretch.values[c.name]) for c in held}
    return vars(stretch) | {"values": values}


def restore_stretch(state: State, columns: Sequence[Column]) -> Stretch:
    kinds = {column.name: column.rules for column in columns}
    values = {name: kinds[name].restore(own) for name, own in state["values"].items()}
    stretch = replace(Stretch(**state), values=values)
    period_of, count = stretch.period_of, len(stretch.labels)
    lengths = set(map(len, [period_of, stretch.phases, *values.values()]))
    in_range = period_of.dtype.kind == "i" and np.all(
        (period_of >= -1) & (period_of < count)
    )
    if not (in_range and len(lengths) == 1 and stretch.n_rows.shape == (count,)):
        raise ValueError("its periods do not match its rows")
    return stretch


def timeline_state(timeline: Timeline) -> State:
    parts = {
        "calendar": vars(timeline.calendar),
        "reference": stretch_state(timeline.reference, ()),
    }
    return vars(timeline) | parts


def restore_timeline(state: State, n_rows: int) -> Timeline:
    reference = restore_stretch(state["reference"], ())
    if len(reference.period_of) != n_rows:
        raise ValueError("its periods do not match its rows")
    return Timeline(
        Calendar(**state["calendar"]), reference, state["limits"], state["notes"]
    )


def restore_report(state: State) -> DriftReport:
    def column(fields: State) -> ColumnReport:
        picture = fields["_histogram"]
        if course := fields.get("course"):
            course = Course(*course)._replace(
                measures=tuple(Measure(*m) for m in course[3])
            )
        fields = {**fields, "_histogram": picture and Histogram(**picture)}
        return ColumnReport(**{**fields, "course": course})

    columns = {name: column(fields) for name, fields in state["columns"].items()}
    others = {
        name: state.get(name) and column(state[name]) for name in ("joint", "volume")
    }
    # Version 1 has no anomalies.
    anomalies = tuple(Anomaly(**fields) for fields in state.get("anomalies", ()))
    state = {**state, **others, "columns": columns, "anomalies": anomalies}
    return DriftReport(**state)
