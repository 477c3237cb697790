"""Which rows lie near which, found without the labels. Nothing is public."""

from ._graph import Graph as Graph
from ._isolation import Isolation as Isolation, residuals as residuals
from ._kernels import ball_sums as ball_sums
from ._views import (
    WIDEST as WIDEST,
    Axes as Axes,
    covariance as covariance,
    narrowed as narrowed,
    tamed as tamed,
)
