"""What is ordinary for a figure, and how far some periods lie from that."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...data import Floats, Integers
from ..ledger import Period
from ..report import Measure
from ..summaries import Figures, Profile

_BAND = np.array([0.025, 0.975])
_MEANS_FOR_A_BAND = 200
# A further figure is named if it is this many widths outside its band, and if a share
# is this far outside too.
_FAR_WIDTHS, _FAR_SHARE = 0.25, 0.02


@dataclass(frozen=True, eq=False)
class Baseline:
    """The ordinary `periods`, which are the first rows of any figures it is given."""

    periods: Sequence[Period]
    noun: str

    @property
    def rows(self) -> Integers:
        return np.arange(len(self.periods))

    def measure(self, figures: Figures, place: int, chosen: Integers) -> Measure | None:
        """Return a figure's mean over the chosen periods, and such means' band."""
        values, figure = figures.shown[:, place], figures.figures[place]
        own, usual = values[chosen], values[: len(self.periods)]
        own, usual = own[np.isfinite(own)], usual[np.isfinite(usual)]
        if not (len(own) and len(usual)):
            return None
        if len(own) > 1:
            rng = np.random.default_rng(0)
            usual = rng.choice(np.sort(usual), (_MEANS_FOR_A_BAND, len(own))).mean(
                axis=1
            )
        low, high = np.sort(usual)[np.rint(_BAND * (len(usual) - 1)).astype(int)]
        return Measure.of(
            figure.title, own.mean(), low, high, figure.is_share, figure.unit
        )

    def measures(self, figures: Figures, chosen: Integers) -> tuple[Measure, ...]:
        each = (self.measure(figures, place, chosen) for place in range(len(figures)))
        return tuple(filter(None, each))

    def changes(
        self, tested: Figures, charted: Figures, z_values: Floats, chosen: Integers
    ) -> list[str]:
        """Name the clearest figure, and the plainest one that is far out too."""
        place = int(z_values.argmax())
        if tested.figures[place].role == "missing":
            plain = self.measure(tested, 0, chosen)
            place = 0 if plain and plain.excess else place
        title = tested.figures[place].title
        charts = self.measures(charted, chosen)
        far = [found for found in charts if found.title != title and _is_far(found)]
        plainest = max(far, key=lambda found: found.excess, default=None)
        named = filter(None, (self.measure(tested, place, chosen), plainest))
        return [self._words(found, len(chosen)) for found in named]

    def effect(self, profile: Profile, chosen: Integers) -> float:
        """Return (d - m) / (1 - m), from 0 to 1.

        d is the chosen periods' distance from the mean ordinary period, and m the
        ordinary periods' median distance. Without cells, it is how far the furthest
        figure lies outside its band.
        """
        if profile.cells is None or profile.missing is None:
            places = range(len(profile.tested))
            return round(
                max(self._outside(profile.tested, k, chosen) for k in places), 4
            )
        cells = profile.cells
        if profile.sketches is not None:
            unseen = cells[:, -1] * self._unseen(profile.sketches)
            cells = np.column_stack([cells[:, :-1], cells[:, -1] - unseen, unseen])
        gaps, missing = (self._centred(own, chosen) for own in (cells, profile.missing))
        distances = np.maximum(profile.distances(gaps), np.abs(missing))
        usual = float(np.median(distances[:-1]))
        return round(
            min(1.0, max(0.0, float(distances[-1]) - usual) / max(1 - usual, 1e-9)), 4
        )

    def _centred(self, values: Floats, chosen: Integers) -> Floats:
        """Return the ordinary rows and the chosen ones' mean, less the usual mean."""
        usual = values[: len(self.periods)]
        rows = np.concatenate([usual, values[chosen].mean(axis=0, keepdims=True)])
        return rows - usual.mean(axis=0)

    def _unseen(self, sketches: list[np.ndarray]) -> Floats:
        """Return each period's share of categories that no other ordinary one has."""
        count, sizes = len(self.periods), np.array(list(map(len, sketches)))
        owners = np.repeat(np.arange(len(sketches)), sizes)
        places = np.unique(np.concatenate(sketches), return_inverse=True)[1]
        is_ordinary = owners < count
        elsewhere = np.bincount(places, is_ordinary)[places] - is_ordinary
        return np.bincount(owners, elsewhere == 0, len(sketches)) / sizes.clip(1)

    def _outside(self, figures: Figures, place: int, chosen: Integers) -> float:
        """Return a figure's distance outside its band, scaled to [0, 1]."""
        if (found := self.measure(figures, place, chosen)) is None:
            return 0.0
        return found.outside(figures.figures[place].role == "correlation")

    def _words(self, found: Measure, n_periods: int) -> str:
        value = f"{found.title}: {found.shown(found.value)}"
        if n_periods == 1:
            return f"{value}; ordinary {self.noun}s have {found.ordinary}"
        return (
            f"{value}, as the mean of {n_periods:,} {self.noun}s; ordinary means of so "
            f"many are {found.ordinary}"
        )


def _is_far(found: Measure) -> bool:
    gap = max(found.value - found.high, found.low - found.value)
    return found.excess > _FAR_WIDTHS and not (found.is_share and gap < _FAR_SHARE)
