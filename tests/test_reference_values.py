"""Values that were computed by brute force, apart from this package."""

import json
from pathlib import Path

import pytest

import twosample_sk

CASES = json.loads((Path(__file__).parent / "data/reference_values.json").read_text())


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["estimator"])
def test_reference_value(case):
    test = getattr(twosample_sk, case["estimator"])(**case["parameters"])
    statistic = test.fit(case["X"], case["Y"]).statistic_
    assert statistic == pytest.approx(case["statistic"], rel=1e-8)
