"""Where the classes went that older releases named in their pickles.

A detector or monitor that was stored with joblib.dump names the private modules of its
day. They are made up here when a pickle asks for one, and at no other time.
"""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# An old module, or all those of an old package, and where its classes are now.
_MOVED = {
    "drift._batch": "drift.columns._column",
    "drift._kinds": "drift.columns._column",
    "drift._report": "drift.report",
    "drift._values": "data",
    "drift.periods._calendar": "drift.ledger",
    "drift.periods._stretch": "drift.storage",
    "drift.periods._timeline": "drift.storage",
    "methods.empirical_likelihood._test": "methods.empirical_likelihood",
    "methods.higher_order_ks._test": "methods.higher_order_ks",
    "methods.smooth._test": "methods.smooth",
    "methods.transformation._test": "methods.transformation",
    # What a fitted test had prepared. A detector only ever uses its parameters.
    "core._cells": None,
    "core._splits": None,
    "core._statistic": None,
    "methods.omnibus": None,
    "methods.quadratic": None,
    "methods.transformation._statistic": None,
    "projections": None,
}
_RENAMED = {"Stretch": "OldRows", "Timeline": "OldTimeline"}
_PREFIX = f"{__package__}."


class _AnyAttribute(type):
    def __getattr__(cls, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return cls


class _Discarded(metaclass=_AnyAttribute):
    """Takes the place of any class, function or method, and keeps no state."""

    def __init__(self, *state: Any) -> None:
        pass

    __setstate__ = __init__


class _OldModules(MetaPathFinder, Loader):
    def find_spec(self, name: str, *_: Any, **__: Any) -> ModuleSpec | None:
        old = name.removeprefix(_PREFIX)
        if old != name and (old in _MOVED or old.rpartition(".")[0] in _MOVED):
            return ModuleSpec(name, self, is_package=True)
        return None

    def exec_module(self, module: ModuleType) -> None:
        new = _MOVED.get(module.__name__.removeprefix(_PREFIX))

        def find(name: str) -> Any:
            if name.startswith("__"):
                raise AttributeError(name)
            if new is None:
                return _Discarded
            return getattr(import_module(_PREFIX + new), _RENAMED.get(name, name))

        vars(module)["__getattr__"] = find


def open_old_pickles() -> None:
    sys.meta_path.append(_OldModules())
