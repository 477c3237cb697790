import ast
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path

import twosample_sk

PACKAGE = Path(twosample_sk.__file__).parent
PARTS = ["_text", "core", "resampling", "base", "projections", "methods", "meta"]
PARTS += ["model_selection", "datasets", "drift", "plotting", "cli", "__main__"]


def test_imports_point_one_way():
    for path in set(PACKAGE.rglob("*.py")) - {PACKAGE / "__init__.py"}:
        parts = path.relative_to(PACKAGE.parent).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                name = "." * node.level + (node.module or "")
                for target in resolve_name(name, ".".join(parts[:-1])).split(".")[1:2]:
                    assert PARTS.index(target) <= PARTS.index(parts[1]), (path, name)


def test_importing_compiles_nothing():
    script = """
import gc, sys, numba, twosample_sk.plotting
from twosample_sk import *
assert not {'matplotlib', 'dask'} & set(sys.modules)
kernels = [o for o in gc.get_objects() if type(o) is numba.core.registry.CPUDispatcher]
assert kernels and not any(kernel.signatures for kernel in kernels)
"""
    subprocess.run([sys.executable, "-c", script], check=True)
