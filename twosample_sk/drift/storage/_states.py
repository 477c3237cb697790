"""Columns and reports as plain values and arrays, and back."""

from dataclasses import replace

from ..columns import Column
from ..report import Anomaly, ColumnReport, DriftReport, Histogram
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


def restore_report(state: State) -> DriftReport:
    def column(fields: State) -> ColumnReport:
        picture = fields["_histogram"]
        fields = {**fields, "_histogram": picture and Histogram(**picture)}
        return ColumnReport(**fields)

    columns = {name: column(fields) for name, fields in state["columns"].items()}
    joint = state["joint"] and column(state["joint"])
    # Version 1 has no anomalies.
    anomalies = tuple(Anomaly(**fields) for fields in state.get("anomalies", ()))
    state = {**state, "columns": columns, "joint": joint, "anomalies": anomalies}
    return DriftReport(**state)
