"""What the tests built from sums over pairs of rows share. Nothing is public."""

from ._estimator import (
    Sizes as Sizes,
    SlicedTest as SlicedTest,
    choose_lines as choose_lines,
    count_slices as count_slices,
    for_any_sizes as for_any_sizes,
)
from ._slices import (
    orders_along as orders_along,
    pair_distances as pair_distances,
    projections as projections,
    random_lines as random_lines,
    scaled_rows as scaled_rows,
)
from ._statistic import QuadraticStatistic as QuadraticStatistic, Weights as Weights
from ._sums import (
    FeatureForm as FeatureForm,
    Form as Form,
    LineSums as LineSums,
    MatrixForm as MatrixForm,
    PairSums as PairSums,
)
