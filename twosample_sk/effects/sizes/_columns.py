"""Two samples, column by column, for functions that give sizes."""

import warnings
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np

from ...core.estimators import check_between, check_choice
from ...data import NAN_POLICIES, Arguments, Data, Floats, Samples, plain_labels
from ...designs import ENOUGH_GROUPS, Parts, renamed_by_content
from ..errors import LevelErrors

_FEWEST_ROWS = 50
_SOME_PAIRED = (
    "The groups without a partner count too, so the sizes may differ from the change "
    "within pairs."
)


def read_columns(
    X: Data, Y: Data, groups: Data, confidence: float, nan_policy: str, caller: str
) -> tuple[dict[Hashable, LevelErrors], tuple[str, ...], tuple[Any, ...]]:
    """Return each column's errors, and the notes and the labels for the result."""
    check_between("confidence", confidence, 0, 1)
    if confidence > 0.999:
        raise ValueError(f"confidence can be at most 0.999; got {confidence!r}.")
    check_choice("nan_policy", nan_policy, NAN_POLICIES)
    samples = Samples.read(replace(Arguments.read(X, Y), groups=groups), nan_policy)
    samples.require_rows(2, caller)
    group_of, notes = None, []
    if groups is not None:
        parts = Parts.of(renamed_by_content(samples))
        group_of = parts.group_of[parts.part_of]
        notes.append(f"The errors are from {parts.summary}.")
        if 0 < np.count_nonzero(parts.paired) < parts.n_groups:
            notes.append(_SOME_PAIRED)
    if samples.n_omitted:
        notes.append(f"{samples.n_omitted:,} incomplete rows were left out.")
    names = samples.names or range(samples.x.shape[1])
    columns = {
        name: LevelErrors.of(x, y, group_of)
        for name, x, y in zip(names, samples.x.T, samples.y.T, strict=True)
    }
    if doubt := too_few(next(iter(columns.values()))):
        warnings.warn(doubt, stacklevel=3)
        notes.append(doubt)
    return columns, tuple(notes), plain_labels(samples.labels)


def too_few(errors: LevelErrors) -> str:
    """Say if the large-sample errors are in doubt. Raise if there are none."""
    if errors.df < 0.5:
        raise ValueError(
            "A sample is nearly all one group, so nothing shows how groups vary. It "
            f"takes about {ENOUGH_GROUPS} groups in each sample."
        )
    if errors.df + 1.5 < ENOUGH_GROUPS:
        return (
            f"The errors are rough: they need about {ENOUGH_GROUPS} groups a sample, "
            f"and one has the weight of only {errors.df + 1:.0f} equal groups."
        )
    if min(map(len, errors.samples)) < _FEWEST_ROWS:
        return f"The errors are rough: they need {_FEWEST_ROWS} rows a sample, or more."
    return ""


def quantiles_at(ordered: Floats, levels: Floats, bounded: bool = True) -> Floats:
    """Return the rows at these levels. Unless `bounded`, there may be more beyond."""
    places = np.floor(levels * len(ordered)).clip(-1, len(ordered)).astype(int) + 1
    ends = (ordered[0], ordered[-1]) if bounded else (-np.inf, np.inf)
    return np.r_[ends[0], ordered, ends[1]][places]
