"""The public names of the package, with their arguments, as plain values."""

import inspect
from importlib import import_module

MODULES = """
    base core datasets drift meta model_selection plotting resampling methods.angular
    methods.classical methods.empirical_likelihood methods.higher_order_ks
    methods.smooth methods.transformation methods.classifier effects
""".split()  # noqa: SIM905


def arguments(function):
    """Return each as "name", "name=default" or, if it has no position, "*name..."."""
    listed = []
    for p in inspect.signature(function).parameters.values():
        if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD):
            default = "" if p.default is p.empty else f"={p.default!r}"
            listed.append("*" * (p.kind is p.KEYWORD_ONLY) + p.name + default)
    return listed


def own_members(kind):
    for owner in kind.__mro__:
        if owner.__module__.startswith("twosample_sk"):
            names = [*vars(owner), *vars(owner).get("__annotations__", ())]
            yield from (n for n in names if n[0] != "_" and not n.endswith("_request"))


def surface():
    """Map each dotted name to its arguments, or to None if it takes none."""
    found, seen = {}, set()
    for path in "twosample_sk", *(f"twosample_sk.{name}" for name in MODULES):
        module = import_module(path)
        for name in module.__all__:
            item, dotted = getattr(module, name), f"{path}.{name}"
            if item in seen:  # another way to an object that is already described
                found[dotted] = None
                continue
            seen.add(item)
            protocol = getattr(item, "_is_protocol", False)
            found[dotted] = None if protocol else arguments(item)
            for member in sorted(own_members(item)) if inspect.isclass(item) else ():
                value = getattr(item, member, None)
                routine = inspect.isfunction(value) or inspect.ismethod(value)
                found[f"{dotted}.{member}"] = arguments(value) if routine else None
    return found
