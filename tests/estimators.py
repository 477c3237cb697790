"""An estimator joins the checks in tests/common by being listed here."""

from dataclasses import dataclass

import pytest
from sklearn.base import clone

from twosample_sk import (
    EmpiricalLikelihoodTest,
    HigherOrderKSTest,
    Permutation,
    SmoothTest,
)


@dataclass(frozen=True)
class Case:
    """A test, the number of columns to try it on, and whether units matter to it."""

    test: object
    n_columns: int = 1
    unit_free: bool = True

    def make(self, n_resamples=99, **parameters):
        defaults = {"resampler": Permutation(n_resamples), "random_state": 0}
        return clone(self.test).set_params(**defaults | parameters)

    def shape(self, n_rows):
        return n_rows if self.n_columns == 1 else (n_rows, self.n_columns)

    def samples(self, rng, n_x=30, n_y=24):
        return rng.normal(size=self.shape(n_x)), rng.normal(0.2, size=self.shape(n_y))

    def __str__(self):
        return "".join(f"{self.test!r}-{self.n_columns}".split())


CASES = [
    Case(SmoothTest()),
    Case(SmoothTest("schwarz", "legendre", "l2")),
    Case(SmoothTest(max_cells=12)),
    Case(SmoothTest(), 2),
    Case(SmoothTest(directions=8), 3),
    Case(HigherOrderKSTest()),
    Case(HigherOrderKSTest(max_cells=12)),
    Case(HigherOrderKSTest(0)),
    Case(HigherOrderKSTest(3, aggregate=True)),
    Case(HigherOrderKSTest(0), 2),
    Case(HigherOrderKSTest(3, directions=8), 3),
    Case(EmpiricalLikelihoodTest()),
    Case(EmpiricalLikelihoodTest(), 2),
    Case(EmpiricalLikelihoodTest(directions=8), 3),
]


def for_cases(condition=lambda case: True):
    return pytest.mark.parametrize("case", list(filter(condition, CASES)), ids=str)


every_case = for_cases()
several_columns = for_cases(lambda case: case.n_columns > 1)
