"""One test made of many."""

from dataclasses import replace
from numbers import Real
from typing import Any, cast

import numpy as np

from ..core.cells import PooledSample
from ..core.estimators import check_integer
from ..core.protocols import Observation
from ..core.runtime import Seed
from ..data import Integers, Samples
from ..designs import IndependentRows, Parts, Units
from ..effects import Clusters, Regions, describe, describe_categories, diagnose
from ..engines.omnibus import BINS, GroupedJointMembers, JointMembers
from ..resampling import BaseResampler
from ._any_sizes import AnySizes
from ._combination import Combination
from ._combined import CombinedTest
from ._members import check_member


class AggregatedTest(CombinedTest):
    """One test with an exact level that is strong against many kinds of change.

    Its members look for different things. They are put on one scale, the statistic is
    the largest, and permutation calibrates that as a whole. So it pays only for how
    different the members really are. Start here if you do not know what to look for.

    Parameters
    ----------
    tests : list of (str, test), default=None
        The members: two-sample tests or pipelines, whose parameters are reached as
        ``name__parameter``. Their own `resampler`, `alpha` and `random_state` are not
        used. None is a built-in set, for one column or for several.
    max_cells : int, "auto" or None, default="auto"
        The most cells, which the members share, for one column. "auto" bins a column
        of more than 10,000 rows if every member would. The built-in members look at
        160 quantile bins of each column in any case.
    {common_parameters}

    Attributes
    ----------
    best_test_ : str
        The name of the member with the largest score. It does not name the change,
        since one change moves many members: use `explain`.
    pvalues_ : dict
        Each member's p-value, adjusted so that the chance of any false rejection
        among them is at most `alpha`. Set by `calibrate`.
    {common_attributes}

    Examples
    --------
    >>> import numpy as np
    >>> from twosample_sk import AggregatedTest
    >>> rng = np.random.default_rng(0)
    >>> X, Y = rng.normal(size=(2, 300, 4))
    >>> Y[:, 2] *= 2
    >>> test = AggregatedTest(random_state=0).fit(X, Y).calibrate()
    >>> test.pvalue_, test.explain()
    (0.001, 'spread: Y is wider in column 2')
    """

    _samples: Samples

    def __init__(
        self,
        tests: list[tuple[str, Any]] | None = None,
        *,
        max_cells: int | str | None = "auto",
        resampler: str | BaseResampler = "auto",
        alpha: float = 0.05,
        nan_policy: str = "raise",
        n_jobs: int | None = None,
        random_state: Seed = None,
        verbose: int = 0,
    ) -> None:
        self.tests = tests
        self.max_cells = max_cells
        super().__init__(
            resampler=resampler,
            alpha=alpha,
            nan_policy=nan_policy,
            n_jobs=n_jobs,
            random_state=random_state,
            verbose=verbose,
        )

    def explain(self, figures: bool = False) -> str:
        """Say in a few words what differs, in which direction, and in which columns.

        A column may differ in location, spread, tails, a rate, its zeros or another one
        value, its rounding, or its local shape. Several may differ in their dependence,
        or locally. These come from approximate diagnostics, not from the test: take
        them as a guide. They allow for any groups and strata.

        Parameters
        ----------
        figures : bool, default=False
            Also give each change's size, such as the two medians.

        Returns
        -------
        str
            Empty unless the calibrated test rejects.
        """
        if not self.reject_:
            return ""
        samples, clusters = self._samples, None
        x, y = map(samples.decoded, samples.parts)
        if samples.memberships.given:
            of_x, of_y, clusters = Clusters.balancing(samples)
            x, y = x[of_x], y[of_y]
        names = self.column_names_ or (range(x.shape[1]) if x.shape[1] > 1 else None)
        if x.dtype == object and not all(
            isinstance(v, Real) for v in (*x.flat, *y.flat)
        ):
            return describe_categories(x, y, names, "Y", clusters, figures)
        x, y = (rows.astype(float, copy=False) for rows in (x, y))
        regions = Regions.of(x, y) if x.shape[1] > 1 else None
        return describe(diagnose(x, y, clusters, regions), names, "Y", figures)

    def unusual_rows(self, n: int = 10) -> Integers:
        """Return the rows of Y that most account for the rejection, the clearest first.

        They lie where Y most plainly has more than its share of the rows: far out in a
        column, in a small region of several, or apart from all other rows. Like
        `explain` this is a guide. If Y only lacks something, no row of it can show
        that. Past 20,000 rows in all, they are chosen from a random sample.

        Parameters
        ----------
        n : int, default=10
            The most rows to return.

        Returns
        -------
        ndarray of int
            Positions in Y as it was given, from 0; for pooled rows, among those with
            Y's label. Empty unless the calibrated test rejects.
        """
        check_integer("n", n, 1)
        if not self.reject_:
            return np.empty(0, dtype=np.int64)
        samples, block_of = self._samples, None
        if samples.memberships.given:
            parts = Parts.of(samples)
            block_of = parts.block_of[parts.part_of]
        rows = Regions.of(samples.x, samples.y, block_of).unusual_rows(n)
        return rows if samples.kept is None else np.flatnonzero(samples.kept[1])[rows]

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Return the parameters, with each member's if `deep`."""
        parameters = super().get_params(deep)
        for name, test in self._named_tests().items() if deep else ():
            nested = test.get_params() if hasattr(test, "get_params") else {}
            parameters[name] = test
            parameters |= {f"{name}__{key}": value for key, value in nested.items()}
        return parameters

    def set_params(self, **parameters: Any) -> "AggregatedTest":
        """Set parameters. A member's name replaces it, and ``name__x`` sets its x."""
        self.tests = parameters.pop("tests", self.tests)
        if replaced := parameters.keys() & self._named_tests().keys():
            new = {name: parameters.pop(name) for name in replaced}
            self.tests = [
                (name, new.get(name, test)) for name, test in self.tests or ()
            ]
        return super().set_params(**parameters)

    def _named_tests(self) -> dict[str, Any]:
        try:
            return dict(self.tests or ())
        except (TypeError, ValueError):  # to be refused by fit
            return {}

    def _members(self) -> list[tuple[str, Any]]:
        tests = self._named_tests() if isinstance(self.tests, list | tuple) else {}
        own = self.get_params(deep=False)
        usable = all(
            isinstance(n, str) and "__" not in n and n not in own for n in tests
        )
        if not (tests and usable and len(tests) == len(self.tests or ())):
            raise ValueError(
                "tests must be None or a list of (name, test) pairs. The names must "
                "differ from each other and from the parameters, and hold no '__'; got "
                f"{self.tests!r}."
            )
        for name, test in tests.items():
            check_member(f"The member {name!r} of tests", test)
        return list(tests.items())

    def _sampling(self) -> IndependentRows:
        if self.tests is not None:
            return super()._sampling()
        # Drawing a split costs time for each cell, so make no more than are used.
        return IndependentRows(
            self.max_cells, auto_bins=BINS, takes_units=True, allows_any_sizes=True
        )

    def _describe(self, observed: Observation) -> dict[str, Any]:
        samples = cast(Samples, observed.samples)
        # Copies, since `explain` may be called after the user has changed the arrays.
        own = replace(samples, parts=[part.copy() for part in samples.parts])
        return {**super()._describe(observed), "_samples": own}

    def _prepare(self, pooled: PooledSample, rng: np.random.Generator) -> Combination:
        if self.tests is not None:
            return super()._prepare(pooled, rng)
        for_members, for_pilot = rng.spawn(2)
        grouped = isinstance(pooled.splits, Units)
        kind = GroupedJointMembers if grouped else JointMembers
        members = (
            kind.column_members(pooled, pooled.values[:, 0])
            if pooled.n_columns == 1
            else kind(pooled, for_members)
        )
        return (AnySizes if grouped else Combination)(
            pooled,
            [members],
            for_pilot,
            members.head_starts,
            self.n_jobs,
            together=True,
        )
