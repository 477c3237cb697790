"""The default combination for groups, whose sizes may go with the sample."""

from itertools import chain
from typing import cast

import numpy as np

from ..core.cells import Splits
from ..data import Floats
from ..designs import Units, are_lopsided
from ..engines.omnibus import Lopsided
from ._combination import Combination, Scale

_FLIPS, _FLIP_BATCH = 300, 100
# The score of a member that gives NaN, since it cannot judge such a split.
_LEFT_OUT = -30


class AnySizes(Combination):
    """A lopsided split is scaled by a pilot of its own, from its groups' signs.

    Studentising gives each score the same law whichever side has the large groups, but
    not their sums and maxima: the scores of large groups go together more. The rule
    is the same for every split, so the level stays exact for groups dealt at random.
    """

    def _scores(self, splits: Splits) -> Floats:
        scores = self.scale(self._values(splits))
        for index in np.flatnonzero(are_lopsided(cast(Units, self.splits), splits)):
            scores[index] = self._by_own_pilot(splits[[index]])
        return scores

    def _by_own_pilot(self, split: Splits) -> Floats:
        rng, shape = np.random.default_rng(0), (_FLIP_BATCH, self.splits.width)
        signs = (rng.choice([-1.0, 1.0], shape) for _ in range(_FLIPS // _FLIP_BATCH))
        own, *pilot = (
            self._values(cast(Splits, Lopsided(split, each)))
            for each in chain([None], signs)
        )
        scale = Scale.of(np.nan_to_num(np.vstack(pilot)), self.tolerances)
        return np.nan_to_num(scale(own), nan=_LEFT_OUT)
