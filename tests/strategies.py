"""Hypothesis inputs that are rich in ties."""

import numpy as np
from hypothesis import strategies as st

values = st.integers(-3, 3).map(float) | st.integers(-5000, 5000).map(lambda v: v / 997)
columns = st.lists(values, min_size=2, max_size=25).map(np.array)


def grids(n_columns, max_rows=7, reach=2):
    row = st.tuples(*[st.integers(-reach, reach)] * n_columns)
    return st.lists(row, min_size=2, max_size=max_rows).map(np.array)
