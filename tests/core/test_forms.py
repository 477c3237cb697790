import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from twosample_sk import SmoothTest, pool


@pytest.mark.parametrize("first", [pd.DataFrame, pl.DataFrame, pa.table])
@pytest.mark.parametrize("second", [pd.DataFrame, pl.DataFrame, pa.table])
def test_pool_keeps_the_first_kind_of_frame(first, second):
    x = first({"size": [1, 2], "kind": ["a", "b"]})
    rows, labels = pool(x, second({"kind": ["c", None], "size": [0.5, 4.0]}))
    assert type(rows) is type(x)
    assert np.asarray(rows["size"]).tolist() == [1, 2, 0.5, 4]
    assert np.asarray(rows["kind"]).tolist()[:3] == ["a", "b", "c"]
    assert pd.isna(np.asarray(rows["kind"])[3])
    assert labels.tolist() == [0, 0, 1, 1]


def test_pool_gives_pandas_a_fresh_index():
    frame = pd.DataFrame({"a": [1, 2, 3]}, index=[7, 7, 2])
    assert pool(frame, frame)[0].index.tolist() == list(range(6))


def test_the_first_label_in_sorted_order_is_x(rng):
    test = SmoothTest().fit(rng.normal(size=(12, 1)), ["z"] * 5 + ["b"] * 7)
    assert (test.n_x_, test.n_y_) == (7, 5)


def test_missing_labels(rng):
    rows, labels = rng.normal(size=(13, 1)), ["a", "b"] * 6 + [None]
    with pytest.raises(ValueError, match="labels in Y have missing"):
        SmoothTest().fit(rows, labels)
    assert SmoothTest(nan_policy="omit").fit(rows, labels).n_omitted_ == 1


@pytest.mark.parametrize("shape", [(-1,), (-1, 1)])
def test_labels_passed_as_a_second_sample(shape, rng):
    values, labels = rng.normal(size=400), np.arange(400) % 2
    with pytest.warns(UserWarning, match="looks like labels"):
        SmoothTest().fit(values.reshape(shape), labels.reshape(shape))
    assert SmoothTest().fit(values > 0, labels).n_y_ == 400  # two yes/no samples


def test_column_names_last_as_long_as_the_fit(rng):
    rows = rng.normal(size=(20, 2))
    test = SmoothTest().fit(pd.DataFrame(rows, columns=["u", "v"]), rows)
    assert test.feature_names_in_.tolist() == ["u", "v"]
    assert not hasattr(test.fit(rows, rows), "feature_names_in_")
