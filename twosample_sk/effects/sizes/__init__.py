"""How large a change is, with intervals."""

from ._effect_sizes import effect_sizes as effect_sizes
from ._equivalence import EquivalenceTest as EquivalenceTest
from ._results import (
    ColumnEffects as ColumnEffects,
    EffectSizes as EffectSizes,
    Estimate as Estimate,
    ShiftFunction as ShiftFunction,
)
from ._shift_function import shift_function as shift_function
