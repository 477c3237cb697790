"""Values as strict JSON and arrays, and back, with no way to name code of one's own."""

import importlib
import inspect
import math
import os
import re
from typing import Any

import numpy as np
from scipy import stats
from sklearn.base import BaseEstimator

# Estimators come only from these public modules, and are only constructed.
_MODULES = re.compile(r"twosample_sk|sklearn\.(?!frozen$)[a-z][a-z_]*")
_SEQUENCES: dict[str, Any] = {"tuple": tuple, "set": set}


def encode(value: Any, arrays: list[np.ndarray], where: str) -> Any:
    """Return JSON values, in which every object is ``{tag: content}``."""

    def inner(item: Any, name: object = None) -> Any:
        return encode(
            item, arrays, f"{where}.{name}" if isinstance(name, str) else where
        )

    if isinstance(value, np.bool_ | np.integer | np.floating | np.str_):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return {"float": repr(value)}
    if isinstance(value, bool | int | float | str | None):
        return value
    if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        arrays.append(value)
        return {"array": len(arrays) - 1}
    if isinstance(value, dict):
        return {"dict": [[inner(key), inner(item, key)] for key, item in value.items()]}
    for tag, kind in _SEQUENCES.items():
        if isinstance(value, kind):
            return {tag: list(map(inner, value))}
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if (module := _public_module(value)) is not None:
        return {"estimator": [module, type(value).__name__, inner(_parameters(value))]}
    if _is_named_distribution(value):
        return {"distribution": [value.dist.name, inner(value.args), inner(value.kwds)]}
    if isinstance(value, list | range) or hasattr(value, "tolist"):
        return list(map(inner, value))
    raise TypeError(
        f"{where} is {value!r}, which cannot be saved without pickle. Only plain "
        "values, SciPy distributions, and estimators of this package or of "
        "scikit-learn can, with no memory or set_output. Replace it, or use "
        "joblib.dump."
    )


def decode(value: Any, arrays: list[np.ndarray]) -> Any:
    if isinstance(value, list):
        return [decode(item, arrays) for item in value]
    if not isinstance(value, dict):
        return value
    ((tag, content),) = value.items()
    content = decode(content, arrays)
    if tag == "array":
        return arrays[content]
    if tag == "estimator":
        module, name, parameters = content
        kind = _estimator_class(module, name)
        # A pipeline's memory would load pickles from a folder that the file names.
        if kind is None or parameters.get("memory") is not None:
            raise ValueError(f"it names {module}.{name}, which cannot be loaded")
        return kind(**parameters)
    if tag == "distribution":
        name, arguments, keywords = content
        law = getattr(stats, name)
        if not isinstance(law, stats.rv_continuous | stats.rv_discrete):
            raise ValueError(f"it names {name}, which is no distribution")
        return law(*arguments, **keywords)
    return {"float": float, "dict": dict, **_SEQUENCES}[tag](content)


def _estimator_class(module: str, name: str) -> type | None:
    if not _MODULES.fullmatch(module) or module == "sklearn.conftest":
        return None
    kind = getattr(importlib.import_module(module), name, None)
    return kind if isinstance(kind, type) and issubclass(kind, BaseEstimator) else None


def _public_module(value: Any) -> str | None:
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


def _parameters(estimator: BaseEstimator) -> dict[str, Any]:
    # Defaults that are types or functions cannot be stored, and need not be.
    defaults = inspect.signature(type(estimator)).parameters
    return {
        name: value
        for name, value in estimator.get_params(deep=False).items()
        if not (callable(value) and value is defaults[name].default)
    }


def _is_named_distribution(value: Any) -> bool:
    law = getattr(value, "dist", None)
    known = getattr(stats, str(getattr(law, "name", "")), None)
    return known is not None and type(known) is type(law)
