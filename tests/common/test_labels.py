"""Every result says which label is Y, since "after" sorts before "before"."""

import json

import numpy as np
import pytest
from sklearn.naive_bayes import GaussianNB
from sklearn.preprocessing import StandardScaler

import twosample_sk as ts
from twosample_sk import plotting

from ..estimators import unpaired

WORDS = "X is 'after' and Y is 'before'"


@pytest.fixture
def data(rng):
    """The values rise from before to after."""
    labels = np.repeat(["before", "after"], 100)
    return rng.normal(5 * (labels == "after"))[:, None], labels


@unpaired
def test_a_result(case, rng):
    rows, codes = ts.pool(*case.samples(rng))
    test = case.make(19).fit(rows, np.array(["before", "after"])[codes]).calibrate()
    assert test.labels_ == test.result_.labels == ("after", "before")
    assert WORDS in repr(test.result_)
    assert test.result_.to_dict()["labels"] == ["after", "before"]
    assert "samples  " not in repr(test.fit(rows, codes).calibrate().result_)


@pytest.mark.parametrize(
    "test",
    [
        ts.ClassifierTest(GaussianNB()),
        ts.EquivalenceTest(),
        ts.GroupSequentialTest(),
        ts.ProjectionSignTest(),
        ts.KSampleTest(),
        ts.make_pipeline(StandardScaler(), ts.SmoothTest()),
    ],
    ids=lambda test: type(test).__name__,
)
def test_the_other_tests(test, data):
    assert WORDS in repr(test.fit(*data).calibrate().result_)


def test_words_and_sizes(data):
    words = ts.AggregatedTest(random_state=0).fit(*data).calibrate().explain()
    assert words == f"location: Y is lower [{WORDS}]"
    assert repr(ts.effect_sizes(*data)).startswith("Y ('before') against X ('after')")
    assert WORDS in repr(ts.shift_function(*data))


@pytest.mark.parametrize(
    ("labels", "words"),
    [
        ([True, False], "X is False and Y is True"),
        ([2024, 2023], "X is 2023 and Y is 2024"),
        (np.array(["2024-05-01", "2023-05-01"], "M8[D]"), "Y is '2024-05-01'"),
        (["<b>\n", "a"], "X is '<b>\\n'"),
    ],
)
def test_labels_of_any_type(labels, words, data):
    result = ts.SmoothTest().fit(data[0], np.repeat(labels, 100)).calibrate().result_
    assert words in repr(result)
    assert len(json.loads(json.dumps(result.to_dict()))["labels"]) == 2
    assert "<b>\\n" not in result._repr_html_()


def test_pictures(data):
    displays = [
        plotting.ShiftFunctionDisplay.from_samples(*data),
        plotting.ProjectionDisplay.from_estimator(ts.SmoothTest().fit(*data)),
        plotting.SmoothComponentsDisplay.from_estimator(ts.SmoothTest().fit(*data)),
        plotting.WitnessDisplay.from_estimator(ts.HigherOrderKSTest().fit(*data)),
        plotting.TransformationDisplay.from_estimator(
            ts.TransformationTest().fit(*data)
        ),
    ]
    for display in displays:
        texts = display.figure_.findobj(lambda artist: hasattr(artist, "get_text"))
        assert any("Y ('before')" in text.get_text() for text in texts), display


@pytest.mark.parametrize("test", [ts.KSampleTest(), ts.TransformationTest()], ids=repr)
def test_three_samples_are_all_counted(test, rng):
    labels = np.repeat(["a", "b", "c"], [200, 20, 18])
    result = test.fit(rng.normal(size=(238, 1)), labels).calibrate().result_
    assert "on 200 + 20 + 18 rows" in repr(result)
    assert "'a', 'b', 'c'" in repr(result)
    assert (result.n_x, result.n_y, result.sample_sizes) == (200, 38, (200, 20, 18))
