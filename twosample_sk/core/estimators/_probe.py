"""Whether a pipeline's transformers learn from the labels.

Tags do not tell (SelectKBest has none), so a copy of each step is fitted again, with
labels that cannot be read.
"""

from collections.abc import Mapping
from copy import deepcopy
from typing import Any, NamedTuple, NoReturn, TypeAlias

from sklearn import get_config
from sklearn.base import clone
from sklearn.pipeline import Pipeline

from ...data import Data

Steps: TypeAlias = list[tuple[str, Any]]


class Suspect(NamedTuple):
    """A step that read the labels or, if there is an `error`, could not be tried."""

    name: str
    error: str | None = None


def first_suspect(
    steps: Steps, rows: Data, labels: Data, parameters: Mapping[str, Any]
) -> Suspect | None:
    """`parameters` are those that were given to the pipeline's `fit`."""
    for name, step in steps:
        if step is None or (isinstance(step, str) and step == "passthrough"):
            continue
        unreadable = _UnreadableLabels()
        try:
            output = _fit_a_copy(name, step, rows, unreadable, parameters)
        except Exception:
            try:
                _fit_a_copy(name, step, rows, labels, parameters)
            except Exception as error:
                return Suspect(name, f"{type(error).__name__}: {error}")
            return Suspect(name)
        if unreadable.touched:  # it caught the error, and carried on
            return Suspect(name)
        rows = output
    return None


def _fit_a_copy(
    name: str, step: Any, rows: Data, labels: Data, parameters: Mapping[str, Any]
) -> Data:
    try:
        step = clone(step, safe=False)
    except Exception:  # its constructor breaks scikit-learn's rules
        step = deepcopy(step)
    rows = deepcopy(rows)  # a step with copy=False would write into the user's
    own = _parameters_by_method(name, step, parameters)
    if hasattr(step, "fit_transform"):
        return step.fit_transform(rows, labels, **own.get("fit_transform", {}))
    step.fit(rows, labels, **own.get("fit", {}))
    return step.transform(rows, **own.get("transform", {}))


def _parameters_by_method(
    name: str, step: Any, parameters: Mapping[str, Any]
) -> Mapping[str, Any]:
    if parameters and get_config()["enable_metadata_routing"]:
        alone = Pipeline([(name, step), (f"after {name}", "passthrough")])
        router = alone.get_metadata_routing()
        return router.route_params(caller="fit", params=parameters)[name]
    own = {
        key.removeprefix(f"{name}__"): value
        for key, value in parameters.items()
        if key.startswith(f"{name}__")
    }
    return {"fit": own, "fit_transform": own}


class _UnreadableLabels:
    touched = False

    def _fail(self, *args: Any, **kwargs: Any) -> NoReturn:
        self.touched = True
        raise LookupError("The labels were read.")

    __array__ = __eq__ = __ne__ = __iter__ = __len__ = __getitem__ = _fail
