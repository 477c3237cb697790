"""Guards against two ways in which scikit-learn's own Pipeline breaks a test.

A final step is told nothing about the steps before it, so this module, and no other,
looks at the call stack. Either mistake would reject nearly every true null.
"""

import inspect
from collections.abc import Iterator
from copy import deepcopy
from typing import Any, NoReturn, TypeAlias

from sklearn.base import BaseEstimator, clone
from sklearn.pipeline import Pipeline

from ._types import Data

Steps: TypeAlias = list[tuple[str, Any]]

_USE_OURS = "Use a TwoSamplePipeline (twosample_sk.make_pipeline)"


def refuse_raw_second_sample(test: BaseEstimator) -> None:
    """Raise if a stock pipeline has transformed X and handed Y on as it was."""
    if any(steps for steps, _ in _calling_pipelines(test)):
        raise ValueError(
            "scikit-learn's Pipeline transforms X but not Y, so the two samples would "
            f"differ whatever the data. {_USE_OURS}, or pass pooled rows and labels: "
            "pipeline.fit(*pool(X, Y))."
        )


def step_that_read_labels(test: BaseEstimator, labels: Data) -> str | None:
    """Name the step of a calling stock pipeline that learned from the labels."""
    for steps, rows in _calling_pipelines(test):
        if name := first_to_read_labels(steps, rows, labels):
            return name
    return None


def first_to_read_labels(steps: Steps, rows: Data, labels: Data) -> str | None:
    """Name the first step that can be fitted with labels but not without them."""
    # Tags do not tell (SelectKBest has none), so refit with labels that cannot be read.
    for name, step in steps:
        output = _try_fit_transform(step, rows, _UnreadableLabels())
        if output is None:
            return None if _try_fit_transform(step, rows, labels) is None else name
        rows = output
    return None


def _try_fit_transform(step: Any, rows: Data, labels: Data) -> Data:
    try:
        # A step with copy=False would write into the user's rows.
        probe = Pipeline([("step", clone(step, safe=False))])
        return probe.fit_transform(deepcopy(rows), labels)
    except Exception:
        return None


def refuse_calibration(step: str) -> NoReturn:
    raise ValueError(
        f"The pipeline step {step!r} learned from the labels of these rows, so a "
        f"p-value on them would be far too small. {_USE_OURS} with unsupervised "
        "steps, or keep the step and call pipeline.score on held-out rows."
    )


class _UnreadableLabels:
    def _fail(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise LookupError("The labels were read.")

    __array__ = __eq__ = __ne__ = __iter__ = __len__ = __getitem__ = _fail


def _calling_pipelines(
    test: BaseEstimator,
) -> Iterator[tuple[Steps, Data]]:
    """Yield the earlier steps and the input of each stock pipeline that ends here."""
    frame = inspect.currentframe()
    while frame is not None:
        if frame.f_code.co_name in ("fit", "score"):
            caller = frame.f_locals.get("self")
            stock = isinstance(caller, Pipeline) and not hasattr(caller, "calibrate")
            if stock and final_step(caller) is test and "X" in frame.f_locals:
                yield _transformers(caller), frame.f_locals["X"]
        frame = frame.f_back


def final_step(estimator: Any) -> Any:
    while isinstance(estimator, Pipeline):
        estimator = estimator.steps[-1][1]
    return estimator


def _transformers(pipeline: Pipeline) -> Steps:
    return [
        pair for pair in pipeline.steps[:-1] if pair[1] not in (None, "passthrough")
    ]
