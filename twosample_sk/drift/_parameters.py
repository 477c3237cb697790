"""Checks of a detector's parameters, against the reference's columns."""

from collections.abc import Hashable, Iterable, Mapping
from numbers import Real
from typing import Any

from ..base import BaseTwoSampleTest, sampling_of
from ..core.estimators import (
    check_between,
    check_choice,
    check_integer,
    check_workers,
    final_step,
)
from .check import CORRECTIONS
from .columns import Layout
from .periods import PERIODS


def check_parameters(detector: Any, layout: Layout) -> None:
    check_between("alpha", detector.alpha, 0, 1)
    check_choice("correction", detector.correction, CORRECTIONS)
    if not (
        isinstance(detector.min_effect, Real) and 0 <= float(detector.min_effect) <= 1
    ):
        raise ValueError(
            f"min_effect must be from 0 to 1; got {detector.min_effect!r}."
        )
    check_integer("max_joint_rows", detector.max_joint_rows, 10)
    check_workers(detector.n_jobs, detector.verbose)
    if not isinstance(detector.column_tests, Mapping | None):
        raise ValueError(
            f"column_tests must be a dict of tests; got {detector.column_tests!r}."
        )
    for parameter in "categorical", "numeric", "ignore", "column_tests":
        unknown = as_names(getattr(detector, parameter)) - set(layout.names)
        if unknown:
            raise ValueError(
                f"{parameter} names {sorted(unknown, key=str)}, which the "
                "reference does not have. Check the spelling."
            )
    if detector.period is not None:
        check_choice("period", detector.period, tuple(PERIODS))
    if detector.time not in [*layout.names, None] or (
        detector.period and detector.time is None
    ):
        raise ValueError(
            "time must name the reference's column of times, which period divides; "
            f"got {detector.time!r}. The columns are {layout.names[:20]}."
        )
    if both := as_names(detector.numeric) & as_names(detector.categorical):
        raise ValueError(
            f"numeric and categorical both name {sorted(both, key=str)}. Choose one."
        )
    _check_test("test", detector.test)
    if not (isinstance(detector.joint_test, str) and detector.joint_test == "auto"):
        _check_test("joint_test", detector.joint_test)
    for name, test in (detector.column_tests or {}).items():
        _check_test(f"column_tests[{name!r}]", test)


def as_names(names: Any) -> set[Hashable]:
    if names is None:
        return set()
    several = isinstance(names, Iterable) and not isinstance(names, str)
    return set(names) if several else {names}


def _check_test(parameter: str, test: Any) -> None:
    final = final_step(test)
    if test is not None and not (
        isinstance(final, BaseTwoSampleTest)
        and sampling_of(final).takes_any_two_samples
    ):
        raise TypeError(
            f"{parameter} must be None, or a test of two independent samples such as "
            f"SmoothTest(), or a pipeline that ends in one; got {test!r}."
        )
