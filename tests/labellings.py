"""Under the null every labelling is equally likely, so listing them gives the level."""

import itertools

import numpy as np


def labellings(rows, n_x):
    """Yield each way to split the rows of an array or a pandas frame into X and Y."""
    for chosen in itertools.combinations(range(len(rows)), n_x):
        in_x = np.isin(np.arange(len(rows)), chosen)
        yield rows[in_x], rows[~in_x]


def assert_valid(pvalues):
    """At most a share alpha are at most alpha, for every alpha."""
    pvalues = np.array(pvalues)
    shares = np.mean(pvalues[:, None] >= pvalues, axis=1)
    assert np.all(shares <= pvalues + 1e-12), np.max(shares - pvalues)
