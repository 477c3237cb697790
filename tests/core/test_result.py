import dataclasses
import json

import pytest

from twosample_sk import SmoothTest


def test_the_result_is_frozen_plain_and_readable(rng):
    test = SmoothTest(random_state=0).fit(rng.normal(size=50), rng.normal(3, size=40))
    result = test.calibrate().result_
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.pvalue = 0.5
    assert json.loads(json.dumps(result.to_dict())) == {
        "test": "SmoothTest",
        "statistic": test.statistic_,
        "pvalue": 0.001,
        "critical_value": test.critical_value_,
        "reject": True,
        "alpha": 0.05,
        "n_x": 50,
        "n_y": 40,
        "resampler": "Permutation",
        "n_resamples": 999,
        "mc_error": pytest.approx(0.001),
    }
    assert "the samples differ at alpha = 0.05" in repr(result)
