import shutil
from pathlib import Path

import numpy as np
import pytest
from joblib import Parallel, delayed
from numpy.testing import assert_array_equal

from twosample_sk import (
    EmpiricalLikelihoodTest,
    GroupSequentialTest,
    HigherOrderKSTest,
    MonteCarloTable,
    Permutation,
    ProjectionCvMTest,
    ProjectionWilcoxonTest,
    SmoothTest,
)
from twosample_sk.resampling import BatchRunner, _table_store

pytestmark = pytest.mark.filterwarnings("ignore:On several columns")
RELEASED_TABLES = Path(__file__).parents[1] / "data/tables_v1"


@pytest.fixture(autouse=True)
def empty_memory():
    _table_store._memory.clear()


def table(test=None, shape=(2, 12), **parameters):
    test = test or SmoothTest()
    test.set_params(resampler=MonteCarloTable(**{"n_resamples": 200} | parameters))
    rows = np.random.default_rng(0).normal(size=shape)
    return test.fit(*rows).calibrate().null_distribution_


def forbid_simulation(monkeypatch):
    monkeypatch.setattr(BatchRunner, "sample", lambda *a, **k: pytest.fail("rebuilt"))


@pytest.mark.parametrize(
    "test",
    [
        SmoothTest(),
        SmoothTest(max_cells=8),
        HigherOrderKSTest(0),
        EmpiricalLikelihoodTest(),
    ],
    ids=repr,
)
def test_one_column_agrees_with_permutation(test, rng):
    test.set_params(random_state=0).fit(
        rng.exponential(size=30), rng.exponential(1.5, 22)
    )
    exact = test.calibrate(Permutation(99_999)).pvalue_
    assert abs(test.calibrate("table").pvalue_ - exact) < 4.5 * test.result_.mc_error


def test_two_columns_agree_with_the_papers_table(rng):
    test = EmpiricalLikelihoodTest().fit(*rng.normal(size=(2, 10, 2)))
    assert test.calibrate("table").critical_value_ == pytest.approx(11.983, abs=0.3)


def test_the_key_holds_all_that_the_null_depends_on(tmp_path):
    wide = 2, 12, 3
    variants = [
        {},
        {"seed": 1},
        {"n_resamples": 201},
        {"shape": (2, 13)},
        {"shape": (2, 12, 2)},
        {"test": SmoothTest(3)},
        {"test": SmoothTest("schwarz")},
        {"test": SmoothTest(20)},
        {"test": SmoothTest(basis="fourier")},
        {"test": SmoothTest(norm="l2")},
        {"test": SmoothTest(max_cells=5)},
        {"test": SmoothTest(directions=9), "shape": wide},
        {"test": SmoothTest(directions=8), "shape": wide},
        {"test": SmoothTest(directions=8, standardize=False), "shape": wide},
        {"test": SmoothTest(directions=np.eye(3)), "shape": wide},
        {"test": SmoothTest(directions=np.tri(3)), "shape": wide},
        {"test": HigherOrderKSTest(0)},
        {"test": HigherOrderKSTest(0, aggregate=True)},
        {"test": EmpiricalLikelihoodTest(0.1)},
        {"test": EmpiricalLikelihoodTest(0.2)},
        {"test": GroupSequentialTest(n_groups=2, group_size=6)},
        {"test": GroupSequentialTest(n_groups=3, group_size=4)},
    ]
    tables = {table(cache_dir=tmp_path, **variant).tobytes() for variant in variants}
    assert len(tables) == len(list(tmp_path.iterdir())) == len(variants)


def test_a_table_is_built_once(tmp_path, monkeypatch):
    first = table()
    expected = first.copy()
    first[:] = 0  # a user's edit must not reach the cache
    forbid_simulation(monkeypatch)
    assert_array_equal(table(cache_dir=tmp_path / "new"), expected)
    _table_store._memory.clear()
    assert_array_equal(table(cache_dir=str(tmp_path / "new")), expected)


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: content[:-8],
        lambda content: content[:-1] + bytes([content[-1] ^ 1]),
        lambda content: content.replace(b"seed=0", b"seed=1"),
        lambda content: content.replace(b'"version": 1', b'"version": 9'),
        lambda content: b"\xff\xfe\x00" + content,
    ],
)
def test_a_damaged_file_is_rebuilt(damage, tmp_path):
    expected = table(cache_dir=tmp_path)
    (path,) = tmp_path.iterdir()
    content = path.read_bytes()
    path.write_bytes(damage(content))
    _table_store._memory.clear()
    assert_array_equal(table(cache_dir=tmp_path), expected)
    assert path.read_bytes() == content


@pytest.mark.slow
def test_two_processes_write_one_table(tmp_path, monkeypatch):
    tables = Parallel(2)(delayed(table)(cache_dir=tmp_path) for _ in range(4))
    assert len(list(tmp_path.iterdir())) == 1
    forbid_simulation(monkeypatch)
    assert_array_equal(tables, [table(cache_dir=tmp_path)] * 4)


def test_a_folder_that_cannot_be_written(tmp_path):
    (tmp_path / "file").touch()
    with pytest.warns(UserWarning, match="could not be saved"):
        assert len(table(cache_dir=tmp_path / "file")) == 200


def released_tables(folder):
    return [
        table(SmoothTest(), cache_dir=folder),
        table(ProjectionCvMTest(), cache_dir=folder),
        table(ProjectionWilcoxonTest(), cache_dir=folder),
        table(HigherOrderKSTest(0, directions=8), (2, 12, 3), cache_dir=folder),
        table(EmpiricalLikelihoodTest(), (2, 12, 2), cache_dir=folder),
        table(GroupSequentialTest(n_groups=2, group_size=6), cache_dir=folder),
    ]


def test_files_of_format_1_still_open(tmp_path, monkeypatch):
    folder = shutil.copytree(RELEASED_TABLES, tmp_path / "tables")
    forbid_simulation(monkeypatch)
    stored = {path.read_bytes().partition(b"\n")[2] for path in folder.iterdir()}
    assert {values.tobytes() for values in released_tables(folder)} == stored


def test_it_warns_where_it_does_not_hold(rng):
    test = SmoothTest(resampler=MonteCarloTable(200))
    with pytest.warns(UserWarning, match="has ties"):
        test.fit(*rng.poisson(3, (2, 20))).calibrate()
    with pytest.warns(UserWarning, match="On several columns"):
        test.fit(*rng.normal(size=(2, 20, 2))).calibrate()
    with pytest.raises(ValueError, match="Use Permutation"):
        table(HigherOrderKSTest(2))
