import datetime
import io
from decimal import Decimal

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from pyarrow import parquet

from twosample_sk import (
    AggregatedTest,
    ChiSquareTest,
    DriftDetector,
    HigherOrderKSTest,
    SmoothTest,
    make_pipeline,
    pool,
)
from twosample_sk.data import Numbers, TypedColumn

from ..memory import peak_bytes


def compare(reference, batch, **parameters):
    detector = DriftDetector(random_state=0, **parameters).fit({"a": reference})
    return detector.check({"a": batch}).columns["a"]


def through_parquet(values):
    saved = pd.DataFrame({"a": values}).to_parquet()
    return parquet.read_table(io.BytesIO(saved))["a"]


@pytest.mark.parametrize("names", [["a", "b"], [1, 2], [0.5, 1.5]])
def test_the_nulls_of_a_category_column_stay_missing(names):
    whole = [names[0]] * 30 + [names[1]] * 70
    holed = whole[:60] + [None] * 40
    forms = through_parquet(pd.Categorical(holed)), pa.array(holed).dictionary_encode()
    for form in *forms, pd.Categorical(holed):
        assert "missing values went from 0.0% to 40.0%" in compare(whole, form).reason
        assert ChiSquareTest(nan_policy="omit").fit(whole, form).n_omitted_ == 40
        test = SmoothTest(nan_policy="omit").fit(np.c_[:100], form)
        assert (test.n_x_, test.n_y_) == (30, 30)


@pytest.mark.parametrize(
    "wrap",
    [
        list,
        pa.array,
        pl.Series,
        lambda values: pd.array(values, dtype="Int64"),
        lambda values: pd.Categorical(pd.array(values, dtype="Int64")),
        lambda values: np.ma.masked_equal([v or 0 for v in values], 0),
    ],
)
@pytest.mark.parametrize("parameters", [{}, {"categorical": ["a"]}])
def test_long_codes_stay_exact_beside_a_null(wrap, parameters):
    codes = [2**60 + k % 3 for k in range(300)]
    same = compare(wrap(codes), wrap([None, *codes[1:]]), **parameters)
    assert (same.kind, same.effect) == ("categorical", 0)
    other = compare(wrap(codes), wrap([None] + [2**60] * 299), **parameters)
    assert f"'{2**60}' went from 33.3% to 100.0%" in other.reason
    test = ChiSquareTest(nan_policy="omit")
    for data in (codes, wrap([None, *codes])), pool(codes, wrap([None, *codes])):
        assert (test.fit(*data).statistic_, test.n_cells_) == (0, 3)


TENTHS = np.repeat([0.1, 0.2, 0.7, 1 / 3], 100)


@pytest.mark.parametrize("parameters", [{}, {"categorical": ["a"]}])
@pytest.mark.parametrize("dtype", ["float32", "float16"])
def test_a_copy_in_narrower_floats(dtype, parameters):
    for pair in (TENTHS, TENTHS.astype(dtype)), (TENTHS.astype(dtype), TENTHS):
        column = compare(*pair, **parameters)
        assert (column.effect, column.pvalue) == (0, 1)


@pytest.mark.parametrize(
    "wrap", [np.array, pd.DataFrame, pl.DataFrame, pd.Series, list]
)
def test_the_tests_take_a_copy_in_narrower_floats(wrap):
    x, y = wrap(TENTHS), wrap(TENTHS.astype("float32"))
    for test in AggregatedTest(), ChiSquareTest(), make_pipeline(HigherOrderKSTest(0)):
        assert test.fit(x, y).calibrate().pvalue_ == 1
        assert test.fit(*pool(y, x)).n_cells_ == 4


@pytest.mark.parametrize(
    "copy",
    [
        TENTHS.astype("float32").astype(float),
        TENTHS.astype("float32").astype(str).astype(float),
        TENTHS.round(10),
        [Decimal(f"{value:.12f}") for value in TENTHS],
    ],
)
def test_a_copy_that_lost_digits_unsaid(copy):
    assert compare(TENTHS, copy).effect == compare(copy, TENTHS).effect == 0


@pytest.mark.parametrize(
    ("before", "after"),
    [(1.7e9 + 0.5, 1.7e9 + 50.5), (16777216, 16777217), (1e-12, 2e-12), (0.1, 0.10001)],
)
def test_a_small_real_change_is_not_taken_for_lost_digits(before, after):
    assert compare([before] * 50, [after] * 50, numeric=["a"]).effect == 1


def test_decimals_are_numbers():
    decimals, floats = [Decimal("0.50"), Decimal("0.10")] * 40, [0.5, 0.1] * 40
    assert compare(decimals, floats, categorical=["a"]).effect == 0
    assert ChiSquareTest().fit(decimals, floats).statistic_ == 0


def test_text_is_compared_as_written_and_with_numbers_by_value():
    def as_categories(reference, batch):
        return compare(reference * 40, batch * 40, categorical=["a"])

    assert as_categories(["1.1", "7", "1"], ["1.10", "007", "1.0"]).effect == 1
    column = as_categories([1.1, 7, 1], ["1.10", "007", "1.0"])
    assert column.effect == 0
    assert "the batch has text, compared by value" in column.reason
    assert as_categories(["1", "2"], ["1.0", "2.0"]).effect == 0
    assert as_categories([True, False], ["TRUE", "false"]).effect == 0
    day = datetime.date(2024, 2, 21)
    assert as_categories([day], ["2024-02-21 00:00:00"]).effect == 0
    with pytest.warns(UserWarning, match="compared by value"):
        assert ChiSquareTest().fit([1, 2, 2], ["1", "2.0", "2"]).statistic_ == 0


@pytest.mark.parametrize(
    ("scale", "words"), [(100, "percentages by their size"), (1, "fractions by")]
)
def test_percentages_against_bare_numbers(scale, words, rng):
    shares = rng.integers(50, 300, 200) / 1000
    signed = [f"{share:.1%}" for share in shares]
    for pair in (scale * shares, signed), (signed, scale * shares):
        column = compare(*pair)
        assert (column.kind, column.effect, words in column.reason) == (
            "numeric",
            0,
            True,
        )
    assert compare(scale * shares, [f"{2 * share:.1%}" for share in shares]).drifted


def test_durations_against_bare_numbers(rng):
    seconds = rng.integers(60, 900, 200)
    column = compare(seconds.astype("m8[s]"), 1000 * seconds)
    assert (column.effect, "taken for milliseconds" in column.reason) == (0, True)


@pytest.mark.parametrize(
    ("value", "number"),
    [
        ("1,234.50", 1234.5),
        ("1.234,50 €", 1234.5),
        ("$ 12", 12),
        ("\u22123", -3),
        ("12,34,567", 1234567),
        ("16.9 %", 0.169),
        ("0 days 00:35:00", 2100),
        ("1 day, 2:03:04.5", 93784.5),
        ("-1 days +23:59:00", -60),
        ("P0DT0H35M0S", 2100),
        ("1h 30min", 5400),
        ("250ms", 0.25),
        ("1:15 PM", 47700),
        (datetime.time(0, 35), 2100),
        (pd.Timedelta(minutes=35), 2100),
        ("1970-01-01T01:00:01+01:00", 1),
        ("1_000", np.nan),
        ("5 apples", np.nan),
    ],
)
def test_what_a_value_is_worth(value, number):
    np.testing.assert_allclose(Numbers.of(TypedColumn.of([value])).values, [number])


def test_a_guess_at_commas_is_said():
    amounts = [f"{k:,}" for k in range(1000, 9000, 77)]
    assert "taken to mark thousands" in compare(amounts, amounts, numeric=["a"]).reason


@pytest.mark.parametrize("text", [False, True])
def test_a_word_among_few_codes_is_a_category(text):
    codes = ["1", "2", "3"] * 60 if text else [1, 2, 3] * 60
    column = compare(codes + ["other"] * 12, codes + ["refused"] * 12)
    assert (column.kind, column.drifted) == ("categorical", True)
    assert "new category 'refused'" in column.reason


@pytest.mark.parametrize(
    ("cells", "kind"),
    [
        (lambda rows: rows, "vector"),
        (lambda rows: [None, *rows[1:].tolist()], "vector"),
        (lambda rows: [[{"k": row[0]}] for row in rows], "skipped"),
        (lambda rows: rows[:, :1].tolist(), "skipped"),
    ],
)
def test_lists_in_a_column_are_a_vector_or_skipped_by_name(cells, kind, rng):
    table = {"x": rng.random(30), "v": cells(rng.random((30, 4)))}
    row = DriftDetector().fit(table).check(table).columns["v"]
    assert row.kind == kind
    assert kind == "vector" or row.reason == "skipped: not a column of single values"
    with pytest.raises(TypeError, match="Column 'v' of X"):
        SmoothTest().fit(table, table)


def test_rows_as_dicts_and_dicts_of_columns(rng):
    x, y = (pd.DataFrame(s, columns=["a", "b"]) for s in rng.normal(size=(2, 30, 2)))
    expected = SmoothTest().fit(x, y).statistic_
    for form in "records", "list", "series":
        pair = x.to_dict(form), y[["b", "a"]].to_dict(form)
        assert SmoothTest().fit(*pair).statistic_ == expected
        assert make_pipeline(SmoothTest()).fit(*pair).statistic_ == expected
    report = DriftDetector().fit(x).check([{"a": 1.0}, {"b": 2.0}] * 20)
    assert "missing values went from 0.0% to 50.0%" in report.columns["a"].reason
    with pytest.raises(ValueError, match="Column 'a' of The reference is one dict"):
        DriftDetector().fit(x.to_dict())


def test_one_long_string_pads_no_other():
    words = ["a", "b"] * 5000 + ["x" * 20_000]
    table = {"x": np.arange(len(words)) % 7, "words": words}

    def work():
        DriftDetector().fit(table).check(table)
        ChiSquareTest().fit(*pool(words, words))
        ChiSquareTest().fit([[word] for word in words], [[word] for word in words])

    work()
    assert peak_bytes(work) < 2e7  # padded, they would take 8e8


@pytest.mark.parametrize("library", ["polars", "pyarrow"])
def test_names_of_mixed_types(library, rng):
    table = {0: rng.random(20), "b": rng.random(20)}
    frame = DriftDetector().fit(table).check(table).to_frame(library)
    assert sorted(np.asarray(frame["column"])) == ["0", "b"]


def test_a_dask_batch_is_read_alike():
    reference = pd.DataFrame({"a": TENTHS, "b": ["u", "v"] * 200, "c": [7, 8] * 200})
    batch = reference.assign(
        a=TENTHS.astype("float32"), b=["u ", "v"] * 200, c=["007", "8"] * 200
    )
    detector = DriftDetector(categorical=["c"]).fit(reference)
    report = detector.check(dd.from_pandas(batch, 3))
    assert [column.effect for column in report.columns.values()] == [0, 0, 0]
