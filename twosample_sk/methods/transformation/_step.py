"""The bootstrap's default step, c = tau * sqrt(T), and where its level is in doubt.

The constants come from simulation; docs/validation.md has the resulting sizes.
"""

import math
from collections.abc import Sequence

from ...designs import ENOUGH_GROUPS
from ._alignment import Alignment

_LEVEL = "The level of the numerical bootstrap is approximate, and may not hold here:"
_FULL_FLOOR = 1.2


def automatic_step(alignments: Sequence[Alignment]) -> float:
    size = min(each.size / each.design_effect for each in alignments)
    # A short step is conservative. A long one fits the noise, and the excess adds up
    # over the terms. Growth slows once the step would outrun the bootstrap's window.
    return min(0.43 * size ** (1 / 3), 3.1 * size ** (1 / 12)) / len(alignments) ** 0.1


def floor_factor(alignment: Alignment, stiffness: float) -> float:
    """Return how much of the plain bootstrap's loss a null value must be at least.

    Clumps of values hold theta in place, so it cannot absorb the noise. After a long
    step it can, and the null values come out too small. `stiffness` is by how much.
    """
    if is_clumped(alignment):
        return _FULL_FLOOR
    # A sample of smooth data is a little rough too.
    excess = stiffness - 1.1 - 0.7 / math.sqrt(alignment.size)
    return min(0.5 + 7 * excess, _FULL_FLOOR) if excess > 0.03 else 0.0


def is_clumped(alignment: Alignment) -> bool:
    return alignment.clump_jump * math.sqrt(alignment.size) > 0.3


def caveats(
    alignments: Sequence[Alignment], step_ratio: float | None, n_groups: float | None
) -> tuple[str, ...]:
    """`step_ratio` is the user's own step, if there is one, over the automatic one."""
    reasons = []
    if max(each.lattice_jump * math.sqrt(each.size) for each in alignments) > 0.1:
        reasons.append(
            "the data has many tied values, and the theory is for continuous data. "
            "Values that were rounded after a change of units differ by more than that "
            "change, and are rejected for it."
        )
    if step_ratio is not None and any(map(is_clumped, alignments)):
        reasons.append(
            'the values lie in clumps, which only tau_n="auto" allows for. Check your '
            "own with model_selection.select_tau_n."
        )
    if min(alignment.size for alignment in alignments) < 50:
        reasons.append("it needs about 100 rows a sample, or more.")
    if n_groups is not None and n_groups < ENOUGH_GROUPS - 0.5:
        reasons.append(
            f"it needs about {ENOUGH_GROUPS} groups a sample, and one has the "
            f"weight of only {n_groups:.0f} equal groups."
        )
    if step_ratio is not None and step_ratio > 1.5:
        reasons.append(f"tau_n is {step_ratio:.2g} times the automatic one.")
    return tuple(f"{_LEVEL} {reason}" for reason in reasons)
