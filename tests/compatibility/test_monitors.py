"""Each kind of monitor that 0.2.0 stored opens, keeps its history, and goes on."""

import json

import pytest

import twosample_sk as ts

from .monitors import N_RECORDED, RECIPES, day
from .releases import PROMISES, each_way, opened

RELEASE = "0.2.0"
each_recipe = pytest.mark.parametrize("name", RECIPES)


def stored(name, way):
    return opened(ts.DriftMonitor, RELEASE, f"monitors/{name}.{way}")


def assert_contains(new, old):
    """Later releases may add keys, at any depth."""
    if isinstance(old, dict):
        for key, value in old.items():
            assert_contains(new[key], value)
    elif isinstance(old, list):
        for pair in zip(new, old, strict=True):
            assert_contains(*pair)
    else:
        assert new == old


def assert_history(monitor, name):
    history = json.loads(json.dumps([each.to_dict() for each in monitor.history_]))
    assert_contains(history, PROMISES[RELEASE]["monitors"][name])


@each_recipe
@each_way
def test_it_keeps_its_settings_and_its_history(name, way, tmp_path):
    old = stored(name, way)
    old.save(tmp_path / "again")
    for monitor in old, ts.DriftMonitor.load(tmp_path / "again"):
        assert repr(monitor) == repr(RECIPES[name].make())
        assert_history(monitor, name)
        assert len(monitor.to_frame()) == len(monitor.history_)
        assert monitor.history_[-1].label in monitor.to_html()


@each_recipe
@each_way
def test_it_goes_on(name, way):
    recipe, monitor = RECIPES[name], stored(name, way)
    last = monitor.history_[-1]
    assert recipe.update(monitor, N_RECORDED - 1) == last
    assert_history(monitor, name)
    # With a time, one day alone cannot alarm: this needs the days that were stored.
    report = recipe.update(monitor, N_RECORDED)
    assert (report.drifted_columns, report.since) == ([recipe.broken], last.since)
    assert monitor.history_[-2:] == [last, report]


@each_way
def test_a_day_that_was_part_there_is_completed(way):
    monitor = stored("part_of_a_day", way)
    assert_history(monitor, "part_of_a_day")
    report = RECIPES["timed"].update(monitor, N_RECORDED)
    assert (report.label, report.n_batch) == ("2024-01-27", 40)
    assert report.drifted_columns == ["price"]


@each_way
def test_a_timed_detector(way):
    detector = opened(ts.DriftDetector, RELEASE, f"monitors/timed_detector.{way}")
    columns = list(RECIPES["timed"].columns)
    assert not detector.check(day(30)[columns]).drifted
    assert detector.check(day(30, broken=True)[columns]).drifted_columns == ["price"]
