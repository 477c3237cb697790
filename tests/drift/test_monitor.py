import pytest

from twosample_sk import DriftDetector, DriftMonitor

from ..simulation import assert_at_least, assert_at_most
from .tables import customers


@pytest.mark.slow
def test_the_chance_of_any_false_alarm(rng):
    count = 0
    for run in range(150):
        monitor = DriftMonitor(DriftDetector(0.3, random_state=run), horizon=6)
        monitor.fit(rng.normal(size=200))
        count += any(monitor.update(rng.normal(size=30)).drifted for _ in range(6))
    assert_at_most(count, 150, 0.3)
    assert_at_least(count, 150, 0.2)


def test_the_history_and_the_horizon(rng):
    monitor = DriftMonitor(DriftDetector(random_state=0), 2).fit(customers(rng, 500))
    batch = customers(rng, 200)
    assert list(monitor.feature_names_in_) == list(batch.columns)
    reports = [monitor.update(batch), monitor.update(batch.assign(visits=9))]
    assert [report.drifted for report in reports] == [False, True]
    for bad in batch[:0], batch[:1], batch[["age"]]:
        with pytest.raises(ValueError, match=r"at least 2 rows|lacks"):
            monitor.update(bad)
    assert monitor.history_ == reports
    with pytest.warns(UserWarning, match="horizon of 2 batches. It has passed"):
        assert "It has passed" in str(monitor.update(batch))
    assert monitor.fit(batch).history_ == []


def test_it_refuses_a_detector_without_a_correction(rng):
    with pytest.raises(ValueError, match="could promise nothing"):
        DriftMonitor(DriftDetector(correction="none")).fit(rng.random(30))
