"""Estimators by name and parameters, across the versions of scikit-learn."""

import importlib
import inspect
import re
import warnings
from typing import Any

import sklearn
from sklearn.base import BaseEstimator

from ...resampling import ReadOnlyFolder

# Estimators come only from these public modules, and are only constructed.
_MODULES = re.compile(r"twosample_sk|sklearn\.(?!frozen$)[a-z][a-z_]*")

# Parameters that scikit-learn has dropped, and that never changed what a step puts out.
_RETIRED = {("ColumnTransformer", "force_int_remainder_cols")}


class Refusal(Exception):
    """The file is whole, but cannot be opened. The message follows its name."""


def construct(module: str, name: str, parameters: dict[str, Any]) -> BaseEstimator:
    kind = _estimator_class(module, name)
    # A pipeline's memory would load pickles from a folder that the file names.
    if kind is None or parameters.get("memory") is not None:
        raise Refusal(
            f"names {module}.{name}, which cannot be loaded. Only estimators of this "
            "package and of the installed scikit-learn can, with no memory."
        )
    if module != "twosample_sk":
        parameters = _as_of_today(kind, parameters)
    elif parameters.get("cache_dir") is not None:
        parameters = parameters | {"cache_dir": ReadOnlyFolder(parameters["cache_dir"])}
    return kind(**parameters)


def _as_of_today(kind: type, parameters: dict[str, Any]) -> dict[str, Any]:
    """Return the parameters that the installed scikit-learn takes."""
    known, kept = inspect.signature(kind).parameters, {}
    for name, value in parameters.items():
        unset = isinstance(value, str) and value == "deprecated" and name not in known
        if unset or (kind.__name__, name) in _RETIRED:
            continue
        if name in known:
            kept[name] = value
        else:
            warnings.warn(
                f"{kind.__name__} was saved with {name}={value!r}, which scikit-learn "
                f"{sklearn.__version__} does not take. It is left out, so the step may "
                "behave differently.",
                stacklevel=2,
            )
    return kept


def _estimator_class(module: str, name: str) -> type | None:
    if not _MODULES.fullmatch(module) or module == "sklearn.conftest":
        return None
    kind = getattr(importlib.import_module(module), name, None)
    return kind if isinstance(kind, type) and issubclass(kind, BaseEstimator) else None


def public_module(value: Any) -> str | None:
    """Return where an estimator's class can be had, if its parameters describe it."""
    if (
        not isinstance(value, BaseEstimator)
        or getattr(value, "memory", None) is not None
    ):
        return None
    if getattr(value, "_sklearn_output_config", None):
        return None
    package, _, rest = type(value).__module__.partition(".")
    module = f"sklearn.{rest.partition('.')[0]}" if package == "sklearn" else package
    return (
        module
        if _estimator_class(module, type(value).__name__) is type(value)
        else None
    )


def stored_parameters(estimator: BaseEstimator) -> dict[str, Any]:
    # Defaults that are types or functions cannot be stored, and need not be.
    defaults = inspect.signature(type(estimator)).parameters
    return {
        name: value
        for name, value in estimator.get_params(deep=False).items()
        if not (callable(value) and value is defaults[name].default)
    }
