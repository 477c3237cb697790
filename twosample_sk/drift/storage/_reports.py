"""A monitor's reports, in compressed blocks that are opened only when asked for."""

from collections.abc import Iterable
from dataclasses import astuple, fields, replace
from typing import Any

from ..report import (
    Anomaly,
    Beside,
    ColumnReport,
    Course,
    DriftReport,
    Histogram,
    Incident,
    Measure,
    SegmentReport,
)
from ._archive import DAMAGE, State
from ._encoding import from_json, to_json
from ._packing import Bytes, as_tuples, pack_values, unpack_values

_BLOCK = 32


class ReportLog:
    """A list of reports. An update costs the same however many there are."""

    def __init__(self, reports: Iterable[DriftReport] = ()) -> None:
        # A report is None until its block is opened. Blocks cover the first reports.
        self._reports: list[DriftReport | None] = list(reports)
        self._blocks: list[Bytes] = []

    def __len__(self) -> int:
        return len(self._reports)

    def __getitem__(self, place: int) -> DriftReport:
        if (report := self._reports[place]) is not None:
            return report
        start = place - place % _BLOCK
        try:
            opened = list(map(_report_of, unpack_values(self._blocks[place // _BLOCK])))
        except DAMAGE:
            opened = []
        if len(opened) != len(self._reports[start : start + _BLOCK]):
            raise ValueError(
                "The monitor's history is damaged. Restore it from a copy."
            )
        self._reports[start : start + _BLOCK] = opened
        return opened[place - start]

    def since(self, place: int) -> list[DriftReport]:
        return [self[k] for k in range(place, len(self))]

    def rewrite(self, place: int, reports: list[DriftReport]) -> None:
        """Put these in the place of all from there on."""
        if place == len(self) and not reports:
            return
        start = place - place % _BLOCK
        self._reports[start:] = [*(self[k] for k in range(start, place)), *reports]
        del self._blocks[start // _BLOCK :]

    def state(self) -> State:
        for start in range(len(self._blocks) * _BLOCK, len(self), _BLOCK):
            own = range(start, min(start + _BLOCK, len(self)))
            self._blocks.append(pack_values([_values_of(self[k]) for k in own]))
        return {"count": len(self), "blocks": self._blocks}

    @classmethod
    def restore(cls, state: State | list[State]) -> "ReportLog":
        """Up to format 3 the state is a list of the reports' fields."""
        if isinstance(state, list):
            return cls(map(_old_report, state))
        log, count = cls(), state["count"]
        if len(state["blocks"]) != -(-count // _BLOCK):
            raise ValueError("its history has the wrong length")
        log._reports, log._blocks = [None] * count, state["blocks"]
        return log


def _values_of(report: DriftReport) -> State:
    def row(own: ColumnReport | None) -> Any:
        if own is None:
            return None
        picture = (drawn := vars(own)["_histogram"]) and astuple(drawn)
        verdict = own.kind, own.pvalue, own.adjusted_pvalue, own.effect, own.drifted
        segments = [to_json(astuple(s), [], "a column's name") for s in own.segments]
        later = own.unusual_rows, own.distance, own.mix_only, segments
        return *verdict, own.reason, picture, own.course, *later

    # Names may be of any plain type, which JSON alone would lose.
    names = (
        list(report.columns),
        report.extra_columns,
        [a.column for a in report.anomalies],
        [astuple(incident) for incident in report.incidents],
        report.segmented_by,
    )
    return vars(report) | {
        "names": to_json(list(names), [], "a column's name"),
        "columns": list(map(row, report.columns.values())),
        "joint": row(report.joint),
        "volume": row(report.volume),
        "extra_columns": None,
        "incidents": None,
        "segmented_by": None,
        "anomalies": [(anomaly.kind, anomaly.message) for anomaly in report.anomalies],
    }


def _report_of(values: State) -> DriftReport:
    columns, extra, where, *later = from_json(values.pop("names"), [])
    incidents = later[0] if later else ()  # from version 5 on
    by = later[1] if len(later) > 1 else ()  # from version 6 on
    facts = zip(where, values["anomalies"], strict=True)
    values |= {
        "columns": dict(zip(columns, map(_row_of, values["columns"]), strict=True)),
        "joint": _row_of(values["joint"]),
        "volume": _row_of(values["volume"]),
        "extra_columns": extra,
        "incidents": tuple(Incident(*own) for own in incidents),
        "segmented_by": by,
        "anomalies": tuple(Anomaly(column, *fact) for column, fact in facts),
    }
    return DriftReport(**{name: as_tuples(value) for name, value in values.items()})


def _row_of(values: list[Any] | None) -> Any:
    if values is None:
        return None
    # Version 4 ends with the unusual rows, and version 5 with the distance.
    names = [field.name for field in fields(ColumnReport)]
    own = dict(zip(names, values, strict=False))
    own |= {
        "_histogram": own["_histogram"] and Histogram(*as_tuples(own["_histogram"])),
        "course": _course(own["course"]),
        "unusual_rows": tuple(own["unusual_rows"]),
        "segments": tuple(map(_segment_of, from_json(own.get("segments", []), []))),
    }
    return ColumnReport(**own)


def _segment_of(values: tuple[Any, ...]) -> SegmentReport:
    *others, beside = values
    if beside is not None:
        effect, *pictures = beside
        beside = Beside(effect, *(own and Histogram(*own) for own in pictures))
    return replace(SegmentReport(*others), beside=beside)


def _old_report(state: State) -> DriftReport:
    def column(own: State) -> ColumnReport:
        picture = own["_histogram"]
        own = {**own, "_histogram": picture and Histogram(**picture)}
        return ColumnReport(**{**own, "course": _course(own.get("course"))})

    columns = {name: column(own) for name, own in state["columns"].items()}
    others = {
        name: state.get(name) and column(state[name]) for name in ("joint", "volume")
    }
    # Version 1 has no anomalies.
    anomalies = tuple(Anomaly(**own) for own in state.get("anomalies", ()))
    return DriftReport(
        **{**state, **others, "columns": columns, "anomalies": anomalies}
    )


def _course(values: Any) -> Course | None:
    if not values:
        return None
    course = Course(*values)
    return course._replace(
        measures=tuple(Measure(*own) for own in course.measures),
        slow=course.slow and Measure(*course.slow),
        lead=tuple(Measure(*own) for own in course.lead),
    )
