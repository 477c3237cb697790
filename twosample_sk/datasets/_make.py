"""Drawing two samples from a named design."""

import math
from numbers import Real

import numpy as np

from ..core.estimators import check_choice, check_integer
from ..core.runtime import Seed, stream
from ..data import Floats, require_pairs
from ._local import LOCAL
from ._papers import PAPERS
from ._standard import ONE_COLUMN, SEVERAL_COLUMNS

_DESIGNS = ONE_COLUMN | SEVERAL_COLUMNS | LOCAL | PAPERS


def make_two_samples(
    name: str,
    n_x: int = 200,
    n_y: int | None = None,
    *,
    effect: float | None = None,
    n_features: int | None = None,
    null: bool = False,
    random_state: Seed = None,
) -> tuple[Floats, Floats]:
    """Simulate two samples that differ in a known way.

    Parameters
    ----------
    name : str
        The design; see `describe_designs`.
    n_x : int, default=200
        The number of rows of X.
    n_y : int, default=None
        The number of rows of Y. None is `n_x`.
    effect : float, default=None
        The size of the change in Y, as the design's description defines it. None is
        the design's own.
    n_features : int, default=None
        The number of columns. None is the design's own.
    null : bool, default=False
        Draw Y like X, so that there is no difference to find.
    random_state : int, Generator or RandomState, default=None
        An integer makes the samples repeatable.

    Returns
    -------
    X, Y : ndarray
        1-D for one column, and otherwise 2-D.

    Examples
    --------
    >>> from twosample_sk.datasets import make_two_samples
    >>> X, Y = make_two_samples("correlation_one", 100, 80, random_state=0)
    >>> X.shape, Y.shape
    ((100, 10), (80, 10))
    """
    check_choice("name", name, _DESIGNS)
    design = _DESIGNS[name]
    n_y = n_x if n_y is None else n_y
    width = design.n_features if n_features is None else n_features
    effect = design.effect if effect is None else effect
    check_integer("n_x", n_x, 1)
    check_integer("n_y", n_y, 1)
    check_integer(f"For {name!r}, n_features", width, *design.widths)
    low, high = design.effects
    if not (
        isinstance(effect, Real) and math.isfinite(effect) and low <= effect <= high
    ):
        raise ValueError(
            f"For {name!r}, effect must be a finite number from {low} to {high}; got "
            f"{effect!r}."
        )
    rng = np.random.default_rng(stream(random_state, "samples"))
    effect = design.null if null else effect
    if design.pairs is None:
        x = design.family(rng, (n_x, width), design.null)
        y = design.family(rng, (n_y, width), effect)
    else:
        require_pairs(n_x, n_y)
        x, y = design.pairs(rng, (n_x, width), effect)
    return (x[:, 0], y[:, 0]) if width == 1 else (x, y)


def describe_designs() -> dict[str, str]:
    """Return the names that `make_two_samples` accepts, each with what it does to Y.

    X is standard normal unless a description says otherwise.

    Examples
    --------
    >>> from twosample_sk.datasets import describe_designs
    >>> describe_designs()["scale"]
    'times `effect` (effect=1.3, n_features=1)'
    """
    return {
        name: f"{d.description} (effect={d.effect:g}, n_features={d.n_features})"
        for name, d in _DESIGNS.items()
    }
